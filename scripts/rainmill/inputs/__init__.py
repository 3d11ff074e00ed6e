"""What is on disk: listings, headers, days and gauge records."""
