"""Places: sites, bodies, stations and trajectories, and how a kernel gets their positions."""
