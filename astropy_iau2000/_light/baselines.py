"""The delay between two stations."""

__all__: list[str] = []
