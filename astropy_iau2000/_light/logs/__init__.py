"""From observing logs and FITS headers to exposures, each with its middle, star and site."""
