"""Physics and numerics on plain arrays, in SI units. Nothing here knows Astropy or users' files."""
