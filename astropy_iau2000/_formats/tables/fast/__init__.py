"""Routines on arrays of bytes, which read and write a million rows of ASCII quickly."""
