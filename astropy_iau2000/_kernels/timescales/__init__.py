"""The relations among the time scales, on plain two-part dates."""
