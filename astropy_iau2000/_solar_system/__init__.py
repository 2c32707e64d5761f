"""The ephemeris and what follows from it: potentials, time scales, events and light paths."""
