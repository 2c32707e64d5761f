"""The trajectories of satellites, spacecraft and small bodies."""
