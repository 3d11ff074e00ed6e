"""Gauge checks, and the adjustment of the rain to the gauges."""
