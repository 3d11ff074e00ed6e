"""Small LAWR scans and MRR files, written without the package's simulator."""

import netCDF4
import numpy as np
import pandas as pd

from rainmill.formats.radar.readers.lawr import lawr_sweep
from rainmill.model.time import parse_time
from tests.support.project import lon_lat

NOISE = 4e-7
GATE_M, GATES = 299.792458, 50
RANGE_M = GATE_M * (np.arange(GATES) + 0.5)
SITE = {"lon": lon_lat(0, 0)[0], "lat": lon_lat(0, 0)[1], "altitude": 100}


def raw_dbz(rain_dbz=-np.inf, noise=NOISE, seed=0, range_m=RANGE_M):
    """Rain on top of noise that varies by 3 %."""
    jitter = 1 + 0.03 * np.random.default_rng(seed).standard_normal((360, len(range_m)))
    return 10 * np.log10(10 ** (np.asarray(rain_dbz) / 10) + noise * jitter * range_m**2)


def sweep_of(dbz, gate_m=GATE_M, time_s=0):
    return lawr_sweep(dbz, time_s, np.arange(len(dbz)) + 0.5, (gate_m / 2, gate_m), 3.0)


def lawr_text(time, dbz):
    head = f"LAWR {pd.Timestamp(time):%y%m%d%H%M%S} UTC smpl = 1000000 ovr = 2 n_p = 360 elev = 3"
    rays = ("\t".join([f"ppw{n}.0", *(f"{v:.6g}" for v in ray)]) for n, ray in enumerate(dbz))
    return "\n".join([head, *rays, ""])


def write_lawr(path, times, scans_dbz, format="NETCDF4"):
    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w", format=format) as file:
        file.setncatts({"Elevation": 3, "longitude": SITE["lon"], "latitude": SITE["lat"]})
        for name, dimension, values in (
            ("Time", "time", [parse_time(str(time)) for time in times]),
            ("Azimuth", "ang", np.arange(360)),
            ("Distance", "dist", RANGE_M + GATE_M / 2),
        ):
            file.createDimension(dimension, len(values))
            file.createVariable(name, "f8", dimension)[:] = values
        file["Time"].units = "seconds since 1970-01-01T00:00:00+00:00"
        dbz = file.createVariable("Polar_Reflectivity", "f4", ("time", "ang", "dist"))
        dbz[:] = np.ma.masked_invalid(list(scans_dbz))
    return path


def write_mrr(path, ends, dbz, east_km=5):
    """An MRR-PRO file whose profiles are the same at all heights. NaN is dry."""
    dbz = np.broadcast_to(np.reshape(dbz, (-1, 1)), (len(ends), 31))
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("time", len(ends))
        file.createDimension("range", 31)
        for name, dimensions, values in (
            ("time", ("time",), [parse_time(str(end)) for end in ends]),
            ("range", ("range",), 35 * np.arange(1, 32)),
            ("Z", ("time", "range"), dbz),
            ("RR", ("time", "range"), np.nan_to_num((10 ** (dbz / 10) / 200) ** (1 / 1.6))),
        ):
            file.createVariable(name, "f8", dimensions)[:] = values
        file["time"].units = "seconds since 1970-01-01"
    lon, lat = lon_lat(east_km, 0)
    return {"files": path.name, "site": {"lon": lon, "lat": lat, "altitude": 50}}
