"""CPU and memory by stage for a small and a ten times larger network. All of it is simulated.

usage: scaling.py [STEPS]

The large one has 30 radars, 5,000 hourly gauges and 2200 x 1900 cells of 1 km.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import yaml
from timed_runs import timed_run

from rainmill.model.time import format_time, parse_time
from rainmill.model.volume import Site, Sweep
from rainmill.simulate.odim_writer import write_odim

START_S, CRS, CORNER_KM = parse_time("2020-06-01"), "EPSG:3035", np.array([3300, 2000])
TO_DEGREES = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform


def rain_mm_h(x_km, y_km, step):
    return 6 * np.maximum(np.sin((x_km - 4 * step) / 37) * np.cos(y_km / 51) + 0.2, 0)


def write_network(folder, radars, gauges, size_km, steps):
    rng, rays = np.random.default_rng(0), np.arange(360) + 0.5
    gates_km = (np.arange(240) + 0.5) * np.exp(1j * np.radians(90 - rays))[:, None]
    sites_km = (np.indices(radars).reshape(2, -1).T + 0.5) / radars * size_km
    for number, step in ((n, step) for n in range(len(sites_km)) for step in range(steps)):
        x_km, y_km = sites_km[number]
        rate_mm_h = rain_mm_h(x_km + gates_km.real, y_km + gates_km.imag, step)
        dbz = {"DBZH": np.maximum(10 * np.log10(200 * rate_mm_h**1.6 + 1e-9), -32)}
        times_s = np.full(360, START_S + 300.0 * step)
        sweeps = [Sweep(e, rays, np.full(360, e), times_s, 500, 1e3, 240, dbz) for e in (0.5, 1.5)]
        site = Site(*TO_DEGREES(*1000 * (CORNER_KM + sites_km[number])), 100.0)
        write_odim(folder / f"r{number}/{step}.h5", f"r{number}", site, sweeps)
    places_km = rng.random((2, gauges)) * size_km[:, None]
    lon, lat = TO_DEGREES(*1000 * (CORNER_KM[:, None] + places_km))
    hours = [
        pd.DataFrame({"station": range(gauges), "lon": lon, "lat": lat}).assign(
            time=format_time(START_S + 3600 * (hour + 1)),
            rain=rain_mm_h(*places_km, 12 * hour + 6) * rng.lognormal(0.2, 0.3, gauges),
        )
        for hour in range(steps // 12)
    ]
    pd.concat(hours).to_csv(folder / "gauges.csv", index=False)
    bounds = (1000 * np.r_[CORNER_KM, CORNER_KM + size_km]).tolist()
    settings = {
        "grid": {"crs": CRS, "resolution": 1000, "bounds": bounds},
        "freezing_level": 3000,
        "radars": {f"r{number}": {"files": f"r{number}"} for number in range(len(sites_km))},
        "gauges": {"hourly": {"files": "gauges.csv", "label": "end", "duration": "1h"}},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(settings))
    return folder / "config.yaml"


if __name__ == "__main__":
    costs, steps = [], int(sys.argv[1]) if sys.argv[1:] else 24
    for network in (((3, 1), 500, np.array([1100, 380])), ((6, 5), 5000, np.array([2200, 1900]))):
        with tempfile.TemporaryDirectory() as name:
            config = write_network(Path(name), *network, steps)
            costs.append(timed_run(config, Path(name) / "output", cores=2))
    small, large = costs
    for stage, cpu_s in large.cpu_s.items():
        times = f"{small.cpu_s[stage]:7.1f} s{cpu_s:8.1f} s{cpu_s / small.cpu_s[stage]:6.1f} times"
        print(f"{stage:14}{times}{large.peak_mb[stage] or '':6} MB")
