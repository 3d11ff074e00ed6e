"""The stages on the grid, from the composite to the sums."""
