"""Tables in text and xlsx, and their times."""
