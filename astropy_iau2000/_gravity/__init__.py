"""Metrics, the Earth's field and clocks: resolutions B1.3, B1.4 and B1.5."""
