"""The names under which the package's objects are pickled, and those of earlier versions."""

import importlib
import inspect
import sys
from collections.abc import Iterable
from typing import Any

_PACKAGE = "astropy_iau2000"

# The modules that pickles of version 0.1.0 name, and where their contents are.
_MOVED = {
    "_earth_orientation": "_bridge.earth_orientation",
    "_ephemeris": "_bridge.ephemeris",
    "_events": "_time.transformation",
    "_gravity.harmonics": "_kernels.gravity.harmonics",
    "_gravity.model": "_kernels.gravity.model",
    "_gravity.tracks": "_gravity.proper_time",
    "_light": "_barycentric",
    "_light.arrival": "_barycentric.arrival_times",
    "_light.radial_velocity": "_barycentric.radial_velocity",
    "_orientation": "_kernels.orientation",
    "_orientation.daily": "_kernels.orientation.daily",
    "_orientation.series": "_kernels.orientation.series",
    "_warnings": "_messages.warnings",
}


def keep_old_names() -> None:
    """Let pickle import the modules that have moved."""
    for old, new in _MOVED.items():
        sys.modules[f"{_PACKAGE}.{old}"] = importlib.import_module(f"{_PACKAGE}.{new}")


def give_public_names(public: Iterable[Any]) -> None:
    """Make classes and functions pickle as the package's own, whichever module defines them."""
    for item in public:
        members = vars(item).values() if inspect.isclass(item) else ()
        # A class's methods go with it, or doctest would no longer find their examples.
        for each in (item, *(getattr(member, "__func__", member) for member in members)):
            if each is item or (inspect.isfunction(each) and _PACKAGE in (each.__module__ or "")):
                each.__module__ = _PACKAGE
