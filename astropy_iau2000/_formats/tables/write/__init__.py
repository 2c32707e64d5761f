"""Writing a table as CSV, ECSV or FITS."""
