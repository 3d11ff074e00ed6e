"""The stages that make what the user opens."""
