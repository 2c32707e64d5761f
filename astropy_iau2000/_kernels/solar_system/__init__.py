"""The ephemeris and what follows from it: potentials, time scales and B1.3's transformation."""
