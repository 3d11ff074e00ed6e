"""From reflectivity to rain, and its sums."""
