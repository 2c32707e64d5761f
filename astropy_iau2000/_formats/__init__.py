"""File formats, one a module, to plain data and back."""
