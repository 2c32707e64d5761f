"""The libraries of the extra "orbits", which are imported when they are first needed."""

import importlib
from typing import Any


def import_optional(module: str, subject: str) -> Any:
    """Import a module, or raise an error that says how to install it.

    ``subject`` is a plural noun for what needs the module, and begins the message.
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{subject} need the package {module.partition('.')[0]}. Install it with: pip install "
            "'astropy_iau2000[orbits]'."
        ) from error
