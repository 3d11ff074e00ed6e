"""What the layers above share: volume, grid, time axis and units."""
