"""Files about the Earth: its orientation, gravity field, ocean loading and TT(BIPM)."""
