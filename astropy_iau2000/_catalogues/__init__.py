"""Star and quasar catalogues: resolutions B1.1, B1.2 and C2."""
