"""Noise, and echoes that are not precipitation."""
