"""Barycentring an event file."""

__all__: list[str] = []
