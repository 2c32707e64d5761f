"""Light time, gravitational delay and deflection, aberration, and the motion of stars."""
