"""``iau2000 photons``: barycentre an event file."""
