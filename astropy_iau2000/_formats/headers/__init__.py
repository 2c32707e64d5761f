"""What the header of a FITS file says of its exposure, its star and its site."""
