"""The bits of the clutter mask: the tests that fired at a gate, and whether it was filled."""

_NAMES = (
    *("radar_flag", "speckle", "spoke", "fuzzy", "ccor", "stationary"),
    *("tdbz", "spin", "spike_1", "spike_2", "ring_1", "ring_2"),
    *(f"speckle_{number}" for number in range(1, 6)),
    *("filled", "island", "static", "function"),
)
FLAGS = {name: 1 << bit for bit, name in enumerate(_NAMES)}
GROUND = FLAGS["tdbz"]
"""It shares the bit of the gradient filters' texture test, as no sweep gets both."""
