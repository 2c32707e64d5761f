"""A site that moves with its plate and the tides."""

__all__: list[str] = []
