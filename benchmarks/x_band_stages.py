"""Splits the X-band demo's error against its gauges by cause. All of it is simulated.

Each row takes one more step from the true rain towards the chain's, over the scored hours.

usage: x_band_stages.py FOLDER    (where `rainmill demo --x-band FOLDER` has run)
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from rainmill import NO_ECHO_DBZ, open_result
from rainmill.model.time import DAY_S, HOUR_S, format_time
from rainmill.simulate.city_rain import CityRain
from rainmill.simulate.lawr import SimulatedLawr
from rainmill.simulate.scene import PROJECTION
from rainmill.simulate.x_band_scene import XBandScene

SCORED_HOURS = 10, 12
FIRST_GATE = 5  # the preset masks those before it


def marshall_palmer_mm_h(z):
    return (z / 200) ** (1 / 1.6)


def z_of(dbz):
    return np.where(dbz > NO_ECHO_DBZ, 10 ** (dbz / 10), 0)


def rates_mm_h(output, radar, state, rain, scan_s, time_s):
    """Of one scan, by measured azimuth. The chain's sweeps are turned back to that."""
    middle_s = time_s + scan_s / 2
    beam_z = radar.true_z(rain, middle_s)
    cleaned, corrected = (
        open_result(output, stage, time=format_time(time_s))["sweep_0"].to_dataset()
        for stage in ("clutter", "attenuation")
    )
    true_deg = (np.arange(360) + 0.5 - state.azimuth_offset_deg) % 360
    cleaned_dbz, corrected_dbz, pia_db = (
        field.values[
            np.abs((field["azimuth"].values - true_deg[:, None] + 180) % 360 - 180).argmin(1)
        ]
        for field in (cleaned["DBZH"], corrected["DBZH"], corrected["PIA"])
    )
    restored = 10 ** (radar.true_loss_db(beam_z) / 10)
    zs = {
        "Z = 200 R^1.6 on the true Z at the ground": rain.z(radar.place_m, 0, middle_s),
        "the true Z in the beam": beam_z,
        "noise and clutter removal": z_of(cleaned_dbz)
        * restored
        / 10 ** (state.calibration_error_db / 10),
        "the fitted calibration": z_of(corrected_dbz) / 10 ** (pia_db / 10) * restored,
        "Kraemer's attenuation for the true one": z_of(corrected_dbz),
    }
    true_mm_h = rain.rate_mm_h(radar.place_m, 0, middle_s)
    return {"true rain": true_mm_h} | {name: marshall_palmer_mm_h(z) for name, z in zs.items()}


def split(folder, scene, every_s):
    """Rain over the true rain after each step: above the gauges, and over the whole disc."""
    gauges = pd.read_csv(folder / "gauges-city.csv").drop_duplicates("station")
    east_m, north_m = PROJECTION(gauges["lon"].values, gauges["lat"].values)
    rain, at_gauges, on_disc = CityRain(scene.seed), Counter(), Counter()
    for day, state in enumerate(scene.states):
        radar = SimulatedLawr(state, scene.gate_count, scene.gate_length_m, scene.seed)
        gates = np.abs(radar.place_m.ravel() - (east_m + 1j * north_m)[:, None]).argmin(axis=1)
        first_s, last_s = (scene.start_s + day * DAY_S + hour * HOUR_S for hour in SCORED_HOURS)
        for time_s in range(first_s, last_s, every_s):
            rates = rates_mm_h(folder / "output", radar, state, rain, scene.scan_s, time_s)
            for name, rate_mm_h in rates.items():
                at_gauges[name] += rate_mm_h.flat[gates].sum()
                on_disc[name] += (rate_mm_h * radar.range_m)[:, FIRST_GATE:].sum()
    table = pd.DataFrame({"at the gauges": at_gauges, "over the disc": on_disc})
    return table / table.iloc[0]


if __name__ == "__main__":
    ratios = split(Path(sys.argv[1]), XBandScene(), every_s=60)
    steps = (ratios / ratios.shift()).iloc[1:]
    print("Each step's change of the rain, in %")
    print((100 * pd.concat([steps, ratios.iloc[-1:].set_axis(["all"])]) - 100).round(1))
