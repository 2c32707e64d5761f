"""The libraries of the extra "orbits", which are imported when they are first needed."""

import importlib
from typing import Any


def import_optional(module: str, subject: str) -> Any:
    """Return a module, or say how to install it. ``subject``, a plural, is what needs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{subject} need the package {module.partition('.')[0]}. Install it with: pip install "
            "'astropy_iau2000[orbits]'."
        ) from error
