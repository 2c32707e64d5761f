"""NAIF's binary kernels: planetary ephemerides, spacecraft's orbits and the Moon's librations."""
