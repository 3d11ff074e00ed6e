import xarray as xr


def rough_echoes(sweep: xr.Dataset, threshold_db: float = 8.0, gates: int = 5) -> xr.DataArray:
    """Clutter jumps from gate to gate, and rain does not."""
    echo = sweep["DBZH"].where(sweep["DBZH"] > 0)
    jumps = abs(echo - echo.shift(range=1))
    roughness = jumps.rolling(range=gates, center=True, min_periods=2).mean()
    return echo.notnull() & (roughness > threshold_db)
