"""Stations on the ground, which move with their plate and with the tides."""
