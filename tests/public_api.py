"""The public functions, constructors and methods, found by inspection."""

import inspect
from dataclasses import is_dataclass

import astropy_iau2000 as iau

# Users get these from a function, and never call their constructors.
_RESULTS = (iau.Observation, iau.RoundTrip)


def public_callables():
    """Each public callable that the package defines, by a name such as "Station.at"."""
    found = {}
    for name in iau.__all__:
        item = getattr(iau, name)
        if not inspect.isclass(item):
            found[name] = item
            continue
        is_result = item in _RESULTS or issubclass(item, tuple) or is_dataclass(item)
        for attribute in dir(item):
            member = inspect.getattr_static(item, attribute)
            function = getattr(member, "__func__", member)
            if not inspect.isfunction(function) or "astropy_iau2000" not in function.__module__:
                continue
            if attribute == "__init__" and not is_result:
                found[name] = function
            elif not attribute.startswith("_"):
                found[f"{name}.{attribute}"] = function
    return found


def named_parameters():
    """Each public callable's name with each of its parameters, less self, *args and **kwargs."""
    return [
        (name, parameter)
        for name, function in public_callables().items()
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name not in ("self", "cls")
        and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    ]
