"""Score each radar's level 2 against the micro rain radars under it."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.methods.calibration.mrr_scores import QUANTITIES, Tally
from rainmill.methods.rain.zr import ZRSettings, rain_rate_mm_h
from rainmill.model.settings import Settings
from rainmill.model.units import Field
from rainmill.stages.declaration import Stage
from rainmill.stages.fitted_zr import FittedZR
from rainmill.stages.instruments.calibrated_mrr import calibrated_pairs
from rainmill.stages.job_settings import settings_of
from rainmill.store.job import Job
from rainmill.store.table_file import read_facts, write_facts, write_table

_KEYS = ("variant", "radar", "mrr", "validation", "quantity", "pairs")
_COLUMNS = (*_KEYS, "n", "bias", "rmse", "r", "note")


class MrrScoreJob(Settings):
    min_pairs: int
    zr: dict[str, ZRSettings]
    """By variant. One with a user's rain rate has none, and only its reflectivity is scored."""


def run(job: Job) -> None:
    settings, rows, histograms = settings_of(job, MrrScoreJob), [], []
    for source in job.details["sources"]:
        fitted, zr = FittedZR(map(Path, source["zr_fits"])), settings.zr.get(source["variant"])
        tallies: dict[str, dict[tuple[str, str], Tally]] = defaultdict(dict)
        for name, pairs in calibrated_pairs(map(Path, source["pairs"]), job.details["mrr_periods"]):
            sides = {"dbz": (pairs["mrr_dbz"], pairs["radar_dbz"])}
            if zr:
                sides["rate_mm_h"] = pairs["mrr_rate_mm_h"], _rates_mm_h(pairs, fitted, zr)
            subsets = {"all": np.ones(len(pairs), bool), "stable": pairs["is_stable"]}
            for quantity, (mrr, radar) in sides.items():
                for subset, chosen in subsets.items():
                    tally = tallies[name].setdefault(
                        (quantity, subset), Tally(QUANTITIES[quantity])
                    )
                    tally.add(mrr[chosen], radar[chosen])
        fits = (read_facts(Path(path))["applied"] for path in source["calibrations"])
        is_calibrated = any(fit["offset_db"] is not None for fit in fits)
        for name, by_key in sorted(tallies.items()):
            is_used = is_calibrated and name in source["calibrated_by"]
            validation = "calibrated the radar" if is_used else "independent"
            for key, tally in by_key.items():
                names = source["variant"], source["radar"], name, validation, *key
                row = dict(zip(_KEYS, names, strict=True))
                rows.append(row | tally.scores(settings.min_pairs))
                if key[1] == "all":
                    counts = {"joint": tally.joint, "frequencies": tally.frequencies}
                    histograms.append(rows[-1] | counts | {"edges": QUANTITIES[key[0]].edges})
    write_facts(job, scores=write_table(job, ".csv", _COLUMNS, rows), histograms=histograms)


def _rates_mm_h(pairs: Any, fitted: FittedZR, zr: ZRSettings) -> Field:
    rates_mm_h = np.empty(len(pairs), np.float32)
    relations = [fitted.relation_at(time_s, zr) for time_s in pairs["time_s"].tolist()]
    for relation in set(relations):
        rows = [other == relation for other in relations]
        rates_mm_h[rows] = rain_rate_mm_h(pairs["radar_dbz"][rows], relation)
    return rates_mm_h


STAGE = Stage(
    "mrr_evaluation",
    run,
    "period",
    reads=("mrr_pairs", "mrr_calibration", "calibration", "sun_calibration", "zr_fits"),
    files=(".json", ".csv"),
)
