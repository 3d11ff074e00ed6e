"""Scores of the rain against gauges."""
