"""Observers and stations on the ground."""
