"""Places (sites, bodies, stations and trajectories), and their positions as plain arrays."""
