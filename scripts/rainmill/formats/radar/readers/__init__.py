"""One reader for each format of radar volumes."""
