"""The graph of jobs, and their keys."""
