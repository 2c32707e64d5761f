"""``iau2000 observe``: an ephemeris of a body, a star or an orbit."""
