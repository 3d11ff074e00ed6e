"""What the readers of radar files share, and the vendors' formats."""
