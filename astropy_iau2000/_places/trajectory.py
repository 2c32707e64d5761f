"""A place that is interpolated between samples."""

__all__: list[str] = []
