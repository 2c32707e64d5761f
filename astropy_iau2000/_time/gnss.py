"""The time scales of the navigation satellite systems."""

__all__: list[str] = []
