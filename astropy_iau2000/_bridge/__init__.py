"""From Astropy's objects to the kernels: times, masks, warnings and the data in use."""
