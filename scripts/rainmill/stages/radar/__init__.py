"""The stages of one radar, from its raw volumes to its surface maps."""
