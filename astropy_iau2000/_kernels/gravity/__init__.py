"""The Earth's field, and the potentials of the three reference systems."""
