"""JPL's binary files of planetary ephemerides and lunar librations."""
