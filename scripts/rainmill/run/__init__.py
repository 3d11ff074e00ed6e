"""Hands a plan to Snakemake, and is what its jobs execute."""
