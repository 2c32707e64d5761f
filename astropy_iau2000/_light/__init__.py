"""Barycentric corrections: arrival times, and the radial-velocity measure of resolution C1."""
