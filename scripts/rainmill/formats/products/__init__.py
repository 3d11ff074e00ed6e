"""Other producers' finished maps of rain."""
