"""Light to a target and back."""

__all__: list[str] = []
