"""Light on its way from a source, and the motion of stars."""
