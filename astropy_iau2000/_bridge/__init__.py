"""The conversion of Astropy's objects to plain arrays: arguments, times, masks and default data."""
