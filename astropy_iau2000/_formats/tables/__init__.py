"""Tolerant reading and safe writing of the command line's tables."""
