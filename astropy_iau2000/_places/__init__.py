"""Places: whatever has a state at each time, and the resolver that turns one into events."""
