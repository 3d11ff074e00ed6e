"""The melting layer, and the way from the beam to the ground."""
