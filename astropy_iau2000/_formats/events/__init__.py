"""The FITS files of X-ray and gamma-ray missions, by the OGIP's conventions, read as streams."""
