"""What a gauge would have caught, given the estimate: its distribution, members, and scores."""
