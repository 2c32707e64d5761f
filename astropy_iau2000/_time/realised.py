"""Terrestrial Time as the BIPM realises it."""

__all__: list[str] = []
