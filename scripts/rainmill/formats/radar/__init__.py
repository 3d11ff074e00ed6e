"""Radar volumes: the kind of a file, and the checks that all readers share."""
