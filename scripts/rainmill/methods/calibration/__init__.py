"""Where a radar points, and how much it reads too high or low."""
