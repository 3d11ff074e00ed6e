"""Freezing levels from tables, soundings and models."""
