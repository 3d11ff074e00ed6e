"""Writes a map as an ODIM_H5 2.2 composite: the sum as ACRR, and its mean rate as RATE."""

from pathlib import Path

import h5py
import numpy as np

from rainmill.formats.exports.outgoing import (
    Origin,
    RainMap,
    add_image,
    corners_deg,
    proj_text,
    set_attributes,
)
from rainmill.model.time import HOUR_S, format_time
from rainmill.model.units import Field

_NODATA, _UNDETECT = -9999000.0, -8888000.0  # as OPERA's composites have them


def write_odim(path: Path, rain: RainMap, origin: Origin) -> None:
    grid, hours = origin.grid, (rain.end_s - rain.start_s) / HOUR_S
    corners = {
        f"{name}_{axis}": degrees
        for name, corner in corners_deg(grid).items()
        for axis, degrees in zip(("lon", "lat"), corner, strict=True)
    }
    cells = {"xsize": grid.columns, "ysize": grid.rows}
    cells_m = {"xscale": grid.resolution_m, "yscale": grid.resolution_m}
    about = {"object": "COMP", "version": "H5rad 2.2", "source": "ORG:255,CMT:rainmill"}
    how = {"software": "rainmill", "comment": origin.title, "provenance": origin.provenance}
    interval = stamp("start", rain.start_s) | stamp("end", rain.end_s)
    with h5py.File(path, "w", locking=False) as file:
        set_attributes(file, "/", Conventions="ODIM_H5/V2_2")
        set_attributes(file, "what", **about, **stamp("", rain.end_s))
        set_attributes(file, "where", projdef=proj_text(grid), **cells, **cells_m, **corners)
        set_attributes(
            file, "how", simulated=str(origin.is_simulated), adjusted=rain.adjusted, **how
        )
        set_attributes(file, "dataset1/what", product="COMP", **interval)
        for number, (quantity, scale) in enumerate({"ACRR": 1, "RATE": 1 / hours}.items(), 1):
            data, values = f"dataset1/data{number}", rain.precipitation * scale
            _add_field(file, data, quantity, np.where(values == 0, _UNDETECT, values))
            _add_field(file, f"{data}/quality1", "QIND", rain.quality)
            set_attributes(file, f"{data}/quality1/how", task="rainmill.quality")


def _add_field(file: h5py.File, group: str, quantity: str, values: Field) -> None:
    add_image(file, f"{group}/data", np.nan_to_num(values, nan=_NODATA).astype(np.float32))
    codes = {"gain": 1.0, "offset": 0.0, "nodata": _NODATA, "undetect": _UNDETECT}
    set_attributes(file, f"{group}/what", quantity=quantity, **codes)


def stamp(prefix: str, time_s: int) -> dict[str, str]:
    forms = {"date": "%Y%m%d", "time": "%H%M%S"}
    return {prefix + name: format_time(time_s, form) for name, form in forms.items()}
