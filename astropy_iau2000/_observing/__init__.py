"""What an observer sees: directions, ranges, baselines, rising and setting, and the air."""
