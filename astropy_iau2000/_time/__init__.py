"""The public classes and functions for time scales, and for the transformation of events."""
