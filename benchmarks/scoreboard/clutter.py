"""How much false rain the clutter stage leaves, and how much real rain it keeps."""

import shutil

import h5py
import numpy as np

from benchmarks.scoreboard.cases import OFF, rain_mm_h, surface_dbz
from rainmill import open_result

_CLUTTER_ALONE = {"attenuation": OFF, "vpr": OFF}
_AGAINST_PRODUCER = _CLUTTER_ALONE | {
    "clutter": {"method": "single_pol", "unfiltered": True},
    "variants": {"raw": {"clutter": OFF}, "producer": {"clutter": OFF | {"unfiltered": False}}},
}
WET_CASES = {
    "Belgium, widespread rain": "belgium-2019-06",
    "Huntsville, storms": "huntsville-2008-04",
    "South-west Germany, storms in one sweep": "southwest-germany-2008-06",
    "Albis, bright band": "albis-2021-07",
    "Monte Lema, storms": "lema-2022-06",
}


def false_rain(cases, name, config):
    """By radar: what the map of TH holds beyond the producer's filtered map, after and before."""
    output, found = cases.run(name, config | _AGAINST_PRODUCER, "surface"), {}
    for radar in config["radars"]:
        ours, raw, producers = (
            rain_mm_h(surface_dbz(output, radar, variant))
            for variant in ("main", "raw", "producer")
        )
        found[radar] = (ours - producers).clip(0).sum(), (raw - producers).clip(0).sum()
    return found


def european_config(cases, with_doppler, pattern="*.h5"):
    radars = {}
    for path in sorted((cases.data / "europe-unfiltered-2015-10").glob(pattern)):
        if not with_doppler:
            path = _reflectivity_only(path, cases.work / "reflectivity-only" / path.name)
        radars[path.name[:5]] = {"files": str(path), "band": "C"}
    grid = {"crs": "EPSG:3035", "resolution": 1000}
    return {"timestep": "15min", "freezing_level": 2500, "grid": grid, "radars": radars}


def _reflectivity_only(source, target):
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        with h5py.File(shutil.copyfile(source, target), "r+") as volume:
            for sweep in (volume[name] for name in volume if name.startswith("dataset")):
                for name in [name for name in sweep if name.startswith("data")]:
                    if b"RAD" in np.ravel(sweep[name]["what"].attrs["quantity"]).astype(bytes)[0]:
                        del sweep[name]
    return target


def share_left(found):
    left, whole = np.sum(list(found.values()), axis=0)
    return left / whole


def rain_kept(cases, case):
    """The rain of the radars' maps over that without clutter removal. Missing counts as lost."""
    config = cases.config_of(case) | _CLUTTER_ALONE | {"variants": {"raw": {"clutter": OFF}}}
    output = cases.run(f"kept-{case}", config, "surface")
    kept, whole = (
        sum(rain_mm_h(surface_dbz(output, radar, variant)).sum() for radar in config["radars"])
        for variant in ("main", "raw")
    )
    return kept / whole


def mountain_sums_mm(cases):
    output = cases.run("montancy", cases.config_of("montancy-2021-01"), "accumulation")
    sums_mm = open_result(output, "accumulation")["precipitation"].sum("time", min_count=1).values
    return sums_mm[~np.isnan(sums_mm)]


def false_rain_table(cases):
    yield "Volumes", "False rain left", "Worst radar"
    avesnes = {"files": str(cases.data / "formats/odim/avesnes/*.h5"), "band": "C"}
    for number, (title, config) in enumerate(
        {
            "12 European radars, reflectivity alone": european_config(cases, False),
            "the same with their Doppler moments": european_config(cases, True),
            "Albis, without its polarimetry": cases.config_of("albis-2021-07"),
            "Monte Lema, without its polarimetry": cases.config_of("lema-2022-06"),
            "Avesnes": {"timestep": "5min", "radars": {"avesnes": avesnes}},
        }.items()
    ):
        found = false_rain(cases, f"false-rain-{number}", config)
        worst = max(left / whole for left, whole in found.values())
        yield title, f"{100 * share_left(found):.0f} %", f"{100 * worst:.0f} %" * (len(found) > 1)
    yield "Helchteren, no rain at all", f"{100 * rain_kept(cases, 'helchteren-2020-02'):.1f} %", ""


def rain_kept_table(cases):
    yield "Case", "Rain kept"
    for title, case in WET_CASES.items():
        yield title, f"{100 * rain_kept(cases, case):.1f} %"


def mountain_table(cases):
    yield "Case", "Median", "Wettest cell", "Rain in cells over 10 mm"
    sums_mm = mountain_sums_mm(cases)
    share = sums_mm[sums_mm > 10].sum() / sums_mm.sum()
    figures = f"{np.median(sums_mm):.1f} mm", f"{sums_mm.max():.1f} mm", f"{100 * share:.1f} %"
    yield "Montancy, 2 hours", *figures
