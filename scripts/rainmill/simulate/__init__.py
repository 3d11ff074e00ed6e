"""The forward model behind the demo and the truth tests."""
