"""The stages that say how good the rain is."""
