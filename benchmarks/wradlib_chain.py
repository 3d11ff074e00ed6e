"""The baseline: a script of xradar and wradlib from ODIM volumes to advected rain.

Like rainmill it hands each stage's fields on through compressed files. Unlike it, it corrects no
vertical profile, and removes polar clutter only where there are polarimetric moments.
"""

import tempfile
import time
import warnings
from pathlib import Path

import cv2
import numpy as np
import pyproj
import wradlib
import xarray as xr
import xradar
import yaml

_NO_ECHO_DBZ, _GAMMA, _SUBSTEPS = -32.0, 0.081, 14
_KRAEMER = {"a_max": 7.796e-6, "a_min": 6.631e-6, "n_a": 100, "b_max": 0.915, "b_min": 0.899}
_LIMITS = {"constraints": [wradlib.atten.constraint_dbz, wradlib.atten.constraint_pia]}
_LIMITS |= {"constraint_args": [[59.0], [10.0]], "n_b": 6}


class Chain:
    def __init__(self, settings, scratch):
        grid, self._level_m, self._scratch = settings["grid"], settings["freezing_level"], scratch
        (west, south, east, north), size = grid["bounds"], grid["resolution"]
        axes = (np.arange(a + size / 2, b, size) for a, b in ((west, east), (south, north)))
        self._cells, self._lookups = np.stack(np.meshgrid(*axes), axis=-1), {}
        self._project = pyproj.Transformer.from_crs(4326, grid["crs"], always_xy=True).transform

    def rate_mm_h(self, paths):
        weighted_z, weight = sum(map(self._surface, paths))
        return self._stored([np.nan_to_num(wradlib.zr.z_to_r(weighted_z / weight))])[0]

    def depth_mm(self, before, after):
        grey = [np.uint8(np.minimum(45 * np.log1p(rate), 255)) for rate in (before, after)]
        shift = cv2.calcOpticalFlowFarneback(*grey, None, 0.5, 3, 31, 3, 5, 1.1, 0)
        here, total = np.float32(np.indices(before.shape)[::-1].transpose(1, 2, 0)), 0
        for share in np.float32(np.arange(_SUBSTEPS) / _SUBSTEPS):
            for rate, source in ((before, here - share * shift), (after, here + share * shift)):
                total += (1 - share) * cv2.remap(rate, source, None, cv2.INTER_LINEAR)
        return self._stored([total / (_SUBSTEPS + 1) / 12])[0]

    def _surface(self, path):
        tree = xradar.io.open_odim_datatree(path).load()
        sweeps = [node.to_dataset() for node in tree.match("sweep_*").children.values()]
        places = [self._lookup(tree, (path.parent, n), sweep) for n, sweep in enumerate(sweeps)]
        cleaned = self._stored(list(map(_cleaned_dbz, sweeps)))
        liquid = [height_m < self._level_m for height_m, _, _ in places]
        losses_db = self._stored(list(map(_loss_db, sweeps, cleaned, liquid)))
        sums = np.zeros((2, *self._cells.shape[:2]))
        for dbz, loss_db, (height_m, seen, nearest) in zip(cleaned, losses_db, places, strict=True):
            weight = np.exp2(-np.square(loss_db / 3) - np.square(height_m / 2500))
            z = wradlib.trafo.idecibel(dbz + loss_db)
            sums[:, seen] += [nearest((weight * z).ravel()), nearest(weight.ravel())]
        dbz = np.fmax(wradlib.trafo.decibel(sums[0] / sums[1]), _NO_ECHO_DBZ)
        sums *= ~wradlib.classify.filter_gabella(
            dbz, wsize=5, tr1=6, n_p=6, rm_nans=False, cartesian=True
        )
        return np.array(self._stored(list(sums)))

    def _lookup(self, tree, key, sweep):
        if key not in self._lookups:
            site = tree["longitude"].item(), tree["latitude"].item()
            gates = sweep.assign_coords(tree.coords).xradar.georeference()
            gates_m = np.stack([gates["x"], gates["y"]], axis=-1).reshape(-1, 2)
            cells_m = self._cells - self._project(*site)
            seen = np.hypot(*gates_m.T).max() > np.hypot(*cells_m.T).T
            nearest = wradlib.ipol.Nearest(gates_m, cells_m[seen])
            self._lookups[key] = gates["z"].values[0], seen, nearest
        return self._lookups[key]

    def _stored(self, fields):
        named = {f"f{n}": ((f"a{n}", f"b{n}"), np.float32(field)) for n, field in enumerate(fields)}
        packing = {name: {"zlib": True, "complevel": 1} for name in named}
        xr.Dataset(named).to_netcdf(self._scratch / "stage.nc", encoding=packing)
        return [field.values for field in xr.load_dataset(self._scratch / "stage.nc").values()]


def _cleaned_dbz(sweep):
    dbz = sweep["DBZH"].fillna(_NO_ECHO_DBZ).values
    if "RHOHV" not in sweep:
        return dbz
    names = {"zdr": "ZDR", "rho": "RHOHV", "phi": "PHIDP"}
    moments = {key: sweep[name].values for key, name in names.items()}
    moments |= {"dop": np.full(dbz.shape, np.nan), "map": np.zeros(dbz.shape)}
    return np.where(wradlib.classify.classify_echo_fuzzy(moments)[0] < 0.5, _NO_ECHO_DBZ, dbz)


def _loss_db(sweep, dbz, is_liquid):
    gate_km = float(np.diff(sweep["range"])[0]) / 1000
    if "PHIDP" in sweep:
        kdp = wradlib.dp.kdp_from_phidp(sweep["PHIDP"].values, winlen=7, dr=gate_km)
        return 2 * _GAMMA * gate_km * np.cumsum(np.fmax(kdp, 0) * is_liquid, axis=1)
    rain_dbz = np.where(is_liquid, dbz, _NO_ECHO_DBZ).astype(float)
    return wradlib.atten.correct_attenuation_constrained(
        rain_dbz, gate_length=gate_km, **_KRAEMER, **_LIMITS
    )


def cpu_s_per_step(config, steps):
    """Without the first step, which sets the geometry up."""
    settings = yaml.safe_load(config.read_text())
    files = [sorted((config.parent / radar).iterdir()) for radar in settings["radars"]]
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        chain, (first, *others) = Chain(settings, Path(scratch)), list(zip(*files, strict=True))
        before, started_s = chain.rate_mm_h(first), time.process_time()
        for paths in others[:steps]:
            chain.depth_mm(before, before := chain.rate_mm_h(paths))
        return (time.process_time() - started_s) / steps
