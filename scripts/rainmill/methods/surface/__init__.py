"""From sweeps to a radar's map, and from those to the composite."""
