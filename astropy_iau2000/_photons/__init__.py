"""Barycentring the event files of X-ray and gamma-ray telescopes."""
