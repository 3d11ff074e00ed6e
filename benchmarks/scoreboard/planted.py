"""Errors planted in real volumes: what they do to the rain, and whether they are found."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.scoreboard.cases import rain_mm_h
from rainmill import open_result

_READER = f"{Path(__file__).with_name('wrong_radar.py')}:read"
BLEND = {"accumulation": {"attenuation_rain": {"enabled": True}}}
SOURCES = {
    "clutter": ("Montancy, in its second hour", "montancy-2021-01", "montancy"),
    "light_rain": ("Albis, in ZDR", "albis-2021-07", "albis"),
    "self_consistency": ("Monte Lema", "lema-2022-06", "lema"),
    "overlap": ("Wideumont, against Helchteren", "belgium-2019-06", "bewid"),
}


def config_with(cases, case, radar, **errors):
    config = cases.config_of(case) | {"variants": {}}
    config["radars"][radar]["reader"] = {"method": _READER, **errors}
    return config


def rates_mm_h(cases, case, radar, dbz_db=0.0):
    """The maps from Z and from the blend, and the blend's shares."""
    config = config_with(cases, case, radar, dbz_db=dbz_db) | {"variants": {"blend": BLEND}}
    output = cases.run(f"blend-{radar}{dbz_db:+g}", config, "accumulation")
    from_z, blend = (
        open_result(output, "accumulation", variant=v).load() for v in ("main", "blend")
    )
    return [12 * np.nan_to_num(maps["precipitation"].values[0]) for maps in (from_z, blend)], blend


def kept_at_lema(cases):
    """For some sets of cells: what R(Z) and the blend leave of their rain at 4 dB low."""
    (right, maps), (low, _) = (rates_mm_h(cases, "lema-2022-06", "lema", db) for db in (0, -4))
    x_km, y_km = ((maps[axis] - maps[axis].mean()).values / 1000 for axis in "xy")
    is_near = np.hypot(x_km, y_km[:, None]) < 100
    cells = {
        "storms of 40 dBZ": right[0] >= rain_mm_h(40.0),
        "of those, within 100 km": (right[0] >= rain_mm_h(40.0)) & is_near,
        "of those, beyond": (right[0] >= rain_mm_h(40.0)) & ~is_near,
        "rain of 5 mm/h": right[0] >= 5,
        "all rain": right[0] >= 0,
    }
    return {
        name: [
            after[taken].sum() / before[taken].sum()
            for before, after in zip(right, low, strict=True)
        ]
        for name, taken in cells.items()
    }


def low_radar_table(cases):
    yield "Monte Lema, 4 dB low", "R(Z) keeps", "The blend keeps"
    for name, shares in kept_at_lema(cases).items():
        yield name, *(f"{100 * share:.0f} %" for share in shares)


def blend_table(cases):
    yield "Radar", "Rain from R(A)", "from R(Kdp)", "in hail", "Blend over R(Z)"
    radars = {"lema-2022-06": "lema", "albis-2021-07": "albis", "lubbock-2016-06": "klbb"}
    for case, radar in (radars | {"dx50-2019-10": "dx50"}).items():
        (from_z, blended), maps = rates_mm_h(cases, case, radar)
        parts = (blended * maps[f"{name}_share"][0] for name in ("attenuation", "kdp", "hail"))
        shares = (f"{100 * float(part.sum()) / blended.sum():.0f} %" for part in parts)
        yield case, *shares, f"{blended.sum() / from_z.sum():.2f}"


def estimate(cases, source, planted_db):
    """The last period's row of that source, and the output."""
    _, case, radar = SOURCES[source]
    errors = {"zdr_db" if source == "light_rain" else "dbz_db": planted_db}
    calibration = {
        "light_rain": {"zdr_from": source},
        "self_consistency": {"method": source, "zdr_from": "light_rain"},
        "overlap": {"method": source, "anchor": "behel"},
    }.get(source, {"method": source})
    config = config_with(cases, case, radar, **errors) | {"calibration": calibration}
    if source == "clutter":
        names = sorted(path.name for path in (cases.data / case).glob("raw/*.nc"))
        config["radars"][radar]["reader"]["from_name"] = names[4]
        config["radars"][radar]["maintenance"] = ["2021-01-14T11:15"]
    if source == "overlap":
        config |= {
            "overlap": {"enabled": True},
            "variants": {"before": {"calibration": {"method": "none"}}},
        }
    # The tables come after the maps, which need not be fine.
    config |= {"vpr": {"method": "none"}, "grid": config.get("grid", {}) | {"resolution": 10_000}}
    output = cases.run(f"planted-{source}{planted_db:+g}", config, "instruments")
    rows = pd.read_csv(output / "results/calibration-sources.csv")
    chosen = (rows["source"] == source) & (rows["radar"] == radar) & (rows["over"] == "period")
    return rows[chosen].iloc[-1], output


def offsets_table(cases):
    yield "Source", "Radar", "Offset as measured", "Planted", "Found, less that"
    for source, (name, *_) in SOURCES.items():
        plain = estimate(cases, source, 0.0)[0]
        planted_db = (-2.0, 0.7) if source == "light_rain" else (-3.0, 2.0)
        planted_db += (4.0,) * (source == "self_consistency")
        found_db = (plain.offset_db - estimate(cases, source, db)[0].offset_db for db in planted_db)
        measured = f"{plain.offset_db:+.2f} ± {plain.uncertainty_db:.2f} dB"
        both = (", ".join(f"{db:+.2f}" for db in values) for values in (planted_db, found_db))
        yield f"`{source}`", name, measured, *both


def agreement_db(cases, planted_db):
    """The bias and RMSE of overlap.csv, by the variant and the two radars."""
    rows = pd.read_csv(estimate(cases, "overlap", planted_db)[1] / "results/overlap.csv")
    return rows.set_index(["variant", "radar", "other"])[["bias_db", "rmse_db"]]


def agreement_table(cases):
    yield "Planted at Wideumont", "Radars", "Bias and RMSE before", "after"
    for planted_db in (0.0, -3.0):
        scores = agreement_db(cases, planted_db)
        for pair in scores.loc["main"].index:
            both = ("{:+.2f}, {:.2f} dB".format(*scores.loc[v, *pair]) for v in ("before", "main"))
            yield f"{planted_db:+g} dB", ", ".join(pair), *both
