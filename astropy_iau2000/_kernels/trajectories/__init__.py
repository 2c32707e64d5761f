"""States between the samples of an orbit, and the times that those cover."""
