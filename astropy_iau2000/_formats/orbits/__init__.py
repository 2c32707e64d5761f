"""Readers of orbit files and element sets, which all return the same plain records."""
