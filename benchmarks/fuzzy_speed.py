"""The fuzzy score beside wradlib's, with the Dutch weights, on the given radar files.

usage: fuzzy_speed.py FILE...
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import wradlib

from rainmill.formats.radar.radar_volume import Part, read_files
from rainmill.methods.clutter.fuzzy import SCHEMES, meteorological_score

WRADLIB_NAMES = {
    "zdr_texture": "zdr",
    "rhohv": "rho2",
    "rhohv_texture": "rho",
    "depolarization": "dr",
    "cpa": "cpa",
    "phidp_texture": "phi",
}


def wradlib_score(moments, scheme):
    zdr, rhohv, phidp = (moments[name].astype(float) for name in ("ZDR", "RHOHV", "PHIDP"))
    weights = {theirs: scheme.weights.get(ours, 0) for ours, theirs in WRADLIB_NAMES.items()}
    absent = np.full(zdr.shape, np.nan)
    with warnings.catch_warnings(action="ignore"):
        variables = {"zdr": zdr, "rho": rhohv, "phi": phidp, "dop": absent, "map": absent}
        variables["dr"] = wradlib.dp.depolarization(zdr, np.minimum(rhohv, 0.99999))
        weights |= {"dop": 0, "map": 0}
        return wradlib.classify.classify_echo_fuzzy(variables, weights=weights)[0]


def main(paths):
    sweeps, scheme = read_files(map(Part, paths))[0].sweeps, SCHEMES["dutch"]
    scores, best_s = {}, {}
    for function in (meteorological_score, wradlib_score) * 5:
        start_s = time.process_time()
        scores[function] = np.hstack([function(sweep.moments, scheme) for sweep in sweeps])
        best_s[function] = min(time.process_time() - start_s, best_s.get(function, np.inf))
    (ours, theirs), (ours_s, theirs_s) = scores.values(), best_s.values()
    print(f"{ours.size:,} gates; largest difference {np.nanmax(np.abs(ours - theirs)):.1e}")
    print(
        f"rainmill {ours_s:.3f} s, wradlib {theirs_s:.3f} s: {theirs_s / ours_s:.1f} times as fast"
    )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main([Path(name) for name in sys.argv[1:]])
