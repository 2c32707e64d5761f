"""Time scales (resolutions B1.5 and B1.9) as users see them."""
