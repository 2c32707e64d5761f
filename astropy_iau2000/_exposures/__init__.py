"""The time, the star and the site of each exposure in FITS headers and observing logs."""
