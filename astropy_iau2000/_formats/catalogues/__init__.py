"""The files and the column names of star and quasar catalogues."""
