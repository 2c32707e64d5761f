"""Physics and numerics on plain arrays, in SI units. Nothing here knows Astropy or users' files.

Angles are in radians unless a docstring says otherwise. A vector has its three components along the
first axis. Where a function takes ``rates``, or says that a value is in dual numbers, the array
carries its time derivative with it: see ``numerics/dual.py``.

A variable or an attribute called ``kernel`` is always a `PlanetaryEphemeris`, after NAIF's word for
its file.
"""
