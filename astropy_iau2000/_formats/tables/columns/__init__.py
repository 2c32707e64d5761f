"""What a table's columns mean: times, numbers, vectors, units and frames."""
