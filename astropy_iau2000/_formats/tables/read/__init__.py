"""Reading a table's cells from CSV, other delimited text, ECSV or FITS."""
