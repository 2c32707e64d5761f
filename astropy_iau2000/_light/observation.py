"""Light from a target to an observer."""

__all__: list[str] = []
