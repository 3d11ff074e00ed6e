"""Gauge records and station lists."""
