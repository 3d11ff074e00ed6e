"""Radar against radar."""

from itertools import combinations

import numpy as np

from benchmarks.scoreboard.cases import OFF, surface_dbz

_NAMES = {"behel": "Helchteren", "bejab": "Jabbeke", "bewid": "Wideumont"}


def differences_db(cases, case):
    """By pair: the RMS difference of their maps, uncorrected and by default.

    Cells count where both radars have 7 dBZ in both variants.
    """
    variants = {"uncorrected": {"attenuation": OFF, "vpr": OFF}}
    config = cases.config_of(case) | {"variants": variants}
    output, found = cases.run(f"overlap-{case}", config, "surface"), {}
    for pair in combinations(config["radars"], 2):
        dbz = np.array([[surface_dbz(output, r, v) for r in pair] for v in ("uncorrected", "main")])
        is_wet = (dbz >= 7).all(axis=(0, 1))
        found[pair] = np.sqrt(np.square(dbz[:, 0] - dbz[:, 1])[:, is_wet].mean(axis=1))
    return found


def table(cases):
    yield "Radars", "Uncorrected", "Attenuation and VPR"
    for case in ("belgium-2019-06", "southwest-germany-2008-06"):
        for pair, both_db in differences_db(cases, case).items():
            names = ", ".join(_NAMES.get(radar, radar.title()) for radar in pair)
            yield names, *(f"{rms_db:.2f} dB" for rms_db in both_db)
