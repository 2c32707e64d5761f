"""Star and quasar catalogues: reading them, comparing their axes, and moving their stars in time.

These serve resolutions B1.1 (the ICRS), B1.2 (the Hipparcos frame) and C2 (astrometric radial
velocity). Every function reads its tables through `Catalogue`, in ``columns.py``.
"""
