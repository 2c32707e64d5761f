"""Frames and times in ASDF files. Only ASDF imports this, through the package's entry points."""
