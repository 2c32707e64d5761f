"""From Astropy's objects to the kernels: arguments, times, masks and the data in use."""
