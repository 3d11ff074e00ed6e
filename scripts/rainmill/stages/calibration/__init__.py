"""The calibration of a radar from its own data, and from its neighbours'."""
