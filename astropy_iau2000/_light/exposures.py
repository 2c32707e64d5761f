"""Exposures from the headers of FITS files."""

__all__: list[str] = []
