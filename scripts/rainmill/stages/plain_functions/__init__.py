"""Methods that are plain functions on xarray: how they are found, checked and called."""
