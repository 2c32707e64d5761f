"""The Earth's orientation (resolutions B1.6 to B1.8), on plain arrays."""
