"""Gauge networks' records, read and cleaned while planning."""
