"""What the polar stages did and found. It goes into the surface file, to outlive the cache."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from rainmill.model.units import Field
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.store.grid_writer import GridWriter
from rainmill.store.packing import DB

_UNITS = {
    "_m": "m",
    "_db": DB,
    "_db_km": f"{DB} km-1",
    "_dbz": "dBZ",
    "_percent": "percent",
    "": "1",
}


class PolarLog:
    def __init__(self, day: RadarDay[Any], steps_s: list[int]) -> None:
        self._day, self._scans = day, np.zeros(len(steps_s), int)
        self._methods: dict[str, Counter[str]] = defaultdict(Counter)
        self._gates_by_test: Counter[str] = Counter()
        self._phases: Counter[str] = Counter()
        self._uncorrected_rays = 0
        self._findings: dict[str, Field] = defaultdict(lambda: np.zeros((len(steps_s), 2)))

    def add(self, index: int, scan_s: int) -> None:
        """One scan of the step with that index. The step gets the mean of its scans' findings."""
        self._scans[index] += 1
        findings = {}
        for name in ("calibration", "zdr_calibration"):
            if calibration := getattr(self._day.span_at(scan_s), name):
                findings[f"{name}_db"] = calibration.offset_db
        for stage, record in self._day.records(scan_s).items():
            findings |= record.get("findings", {})
            self._day.remarks.update(record.get("remarks", []))
            for sweep in record["sweeps"]:
                self._methods[stage][sweep["method"]] += 1
                self._gates_by_test.update(sweep.get("gates_by_test"))
                self._phases.update(filter(None, [sweep.get("phase")]))
                self._uncorrected_rays += sweep.get("uncorrected_rays", 0)
        for name, value in findings.items():
            self._findings[name][index] += (0, 0) if value is None else (value, 1)

    def write(
        self, out: GridWriter, scan_s: int, stands_s: Sequence[int] = (), step_s: int = 0
    ) -> None:
        scanned_s = self._scans * scan_s
        if stands_s:  # a map that outlasts its step covers all of that time
            is_slow = (np.array(stands_s) > step_s) & (self._scans > 0)
            scanned_s = np.where(is_slow, stands_s, np.minimum(scanned_s, step_s))
        out.add_flag("measured", self._scans > 0, ["no", "yes"], "whether a volume could be read")
        for name, sums in sorted(self._findings.items()):
            suffix = next(suffix for suffix in _UNITS if name.endswith(suffix))
            means = np.asarray(sums[:, 0] / np.where(sums[:, 1], sums[:, 1], np.nan), np.float32)
            about = name.removesuffix(suffix).replace("_", " ")
            out.add_series(name, means, long_name=about, units=_UNITS[suffix])
        records = {
            "sweeps_by_method": self._methods,
            "gates_by_test": self._gates_by_test,
            "sweeps_by_phase": self._phases,
            "uncorrected_rays": self._uncorrected_rays,
            "scanned_s": int(scanned_s.sum()),
            "set_aside": self._day.set_aside,
            "remarks": sorted(self._day.remarks),
        }
        out.attributes |= {name: json.dumps(data, sort_keys=True) for name, data in records.items()}
