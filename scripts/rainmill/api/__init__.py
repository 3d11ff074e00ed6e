"""The Python interface: volumes and results as xarray objects."""
