"""Archives for timing: real volumes, repeated every 5 minutes. They are no use for scores."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import yaml

from rainmill.formats.radar.radar_volume import Part, read_files
from rainmill.model.time import DAY_S, format_time, parse_time
from rainmill.simulate.odim_writer import write_odim

DATA = Path(os.environ.get("RAINMILL_DATA", Path(__file__).parents[2] / "shared/data"))
START_S, STEP_S = parse_time("2019-06-06"), 300
_MOMENTS = ("DBZH", "ZDR", "RHOHV", "PHIDP")


def single_pol(folder, steps, days=1):
    """Three Belgian radars in widespread rain, with 8 million gates a step."""
    sources = {path.name[:5]: path for path in sorted(DATA.glob("belgium-2019-06/*.pvol.hdf"))}
    grid = {"crs": "EPSG:3812", "resolution": 1000, "bounds": [300_000] * 2 + [1_000_000] * 2}
    return _repeated(folder, sources, steps, {"grid": grid, "freezing_level": 3300}, days)


def dual_pol(folder, steps):
    """Albis in a bright band, with four moments, as ODIM."""
    volume = read_files(map(Part, sorted(DATA.glob("albis-2021-07/*.nc"))), _MOMENTS)[0]
    sweeps = [replace(s, moments={m: s.moments[m] for m in _MOMENTS}) for s in volume.sweeps]
    write_odim(folder / "albis.source", "albis", volume.site, sweeps)
    grid = {"crs": "EPSG:32632", "resolution": 1000, "bounds": [210e3, 4990e3, 710e3, 5490e3]}
    settings = {"grid": grid, "freezing_level": 2900}
    return _repeated(folder, {"albis": folder / "albis.source"}, steps, settings)


def _repeated(folder, sources, steps, settings, days=1):
    for radar, source in sources.items():
        (folder / radar).mkdir(parents=True)
        for day, step in np.ndindex(days, steps):
            time_s = START_S + day * DAY_S + step * STEP_S
            path = shutil.copyfile(source, folder / radar / format_time(time_s, "%Y%m%d%H%M.h5"))
            _restamp(path, time_s, step)
    radars = {radar: {"files": radar, "band": "C"} for radar in sources}
    (folder / "config.yaml").write_text(yaml.safe_dump(settings | {"radars": radars}))
    return folder / "config.yaml"


def _restamp(path, time_s, rays):
    """The echoes turn by some rays, so that there is motion to find."""
    date, clock = (np.bytes_(format_time(time_s, form)) for form in ("%Y%m%d", "%H%M%S"))
    with h5py.File(path, "r+") as file:
        file["what"].attrs.update(date=date, time=clock)
        for sweep in (file[name] for name in file if name.startswith("dataset")):
            sweep["what"].attrs.update(startdate=date, starttime=clock, enddate=date, endtime=clock)
            for data in (sweep[name]["data"] for name in sweep if name.startswith("data")):
                data[:] = np.roll(data[:], rays, axis=0)
