"""Sweeps and ODIM files for tests, written without the package's own writer."""

from datetime import datetime

import h5py
import numpy as np

from rainmill.model.volume import Sweep

DRY = -32.0


def sweep(dbz, elevation_deg=1.0, gate_length_m=1000.0, azimuth_deg=None, **moments):
    rays, gates = np.shape(dbz)
    if azimuth_deg is None:
        azimuth_deg = (np.arange(rays) + 0.5) * 360 / rays
    return Sweep(
        elevation_deg=elevation_deg,
        azimuth_deg=np.asarray(azimuth_deg, float),
        ray_elevation_deg=np.full(rays, elevation_deg),
        ray_time_s=np.zeros(rays),
        first_gate_centre_m=gate_length_m / 2,
        gate_length_m=gate_length_m,
        gate_count=gates,
        moments={k: np.array(v, np.float32) for k, v in {"DBZH": dbz, **moments}.items()},
    )


def counts(dbz):
    return np.nan_to_num(np.rint((np.asarray(dbz, float) + 32) * 2), nan=255).astype(np.uint8)


FLOAT_MOMENTS = ("RHOHV", "PHIDP", "ZDR", "KDP")


def write_odim(path, time="2020-06-01T12:00", sweeps=None, site=(9.0, 50.0, 100.0), edits=None):
    """`sweeps` maps elevations to dBZ, or to counts by moment.

    `edits` maps "group/attribute" to another value, or to None to remove it.
    """
    moment = datetime.fromisoformat(time)
    date, clock = f"{moment:%Y%m%d}", f"{moment:%H%M%S}"
    attributes = {"what/object": "PVOL", "what/version": "H5rad 2.2", "how/wavelength": 5.3}
    attributes |= {"what/date": date, "what/time": clock}
    attributes |= dict(zip(("where/lon", "where/lat", "where/height"), site, strict=True))
    path.parent.mkdir(parents=True, exist_ok=True)
    with h5py.File(path, "w") as file:
        for number, (elevation, moments) in enumerate(
            (sweeps or {1.0: np.full((360, 20), 30)}).items(), 1
        ):
            name = f"dataset{number}"
            attributes |= {f"{name}/what/startdate": date, f"{name}/what/starttime": clock}
            attributes |= {f"{name}/where/elangle": elevation, f"{name}/where/rscale": 1000.0}
            moments = moments if isinstance(moments, dict) else {"DBZH": counts(moments)}
            for index, (quantity, stored) in enumerate(moments.items(), 1):
                data = f"{name}/data{index}"
                file.create_dataset(
                    f"{data}/data", data=stored, chunks=stored.shape, compression="gzip"
                )
                what = {
                    "quantity": quantity,
                    "gain": 0.5,
                    "offset": -32.0,
                    "nodata": 255,
                    "undetect": 0,
                }
                if quantity in FLOAT_MOMENTS:
                    what |= {"gain": 1.0, "offset": 0.0, "nodata": -9999.0, "undetect": -9998.0}
                attributes |= {f"{data}/what/{key}": value for key, value in what.items()}
        for key, value in (attributes | (edits or {})).items():
            group, name = key.rsplit("/", 1)
            if value is not None:
                file.require_group(group).attrs[name] = (
                    np.bytes_(value) if isinstance(value, str) else value
                )
    return path


def damage_chunk(path, dataset="dataset1/data1/data"):
    with h5py.File(path) as file:
        chunk = file[dataset].id.get_chunk_info(0)
    with path.open("r+b") as stream:
        stream.seek(chunk.byte_offset + 2)
        stream.write(b"\xff" * (chunk.size - 4))
