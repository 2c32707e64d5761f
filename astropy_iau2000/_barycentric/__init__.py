"""Barycentric corrections: arrival times, heliocentric dates and radial velocities."""
