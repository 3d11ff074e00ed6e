"""What a radar's files give on each day. Only the days whose files have changed are sorted anew."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from rainmill.config.schema import Period
from rainmill.inputs.radar.archive import Day, sort_into_days
from rainmill.inputs.radar.radar_catalog import RadarCatalog, Summary
from rainmill.inputs.radar.volume_times import Volumes, step_starts_s
from rainmill.model.day_files import DayFiles
from rainmill.model.time import DAY_S, floor_to
from rainmill.store.statements import digest

_STRETCH_S = 16 * DAY_S
"""Days are sorted together, since each needs its neighbours' files."""


class DayIndex:
    def __init__(
        self, catalog: RadarCatalog, period: Period, step_s: int, scan_s: int | None = None
    ) -> None:
        """With `scan_s`, files are sorted into steps of that length instead of the run's."""
        self._catalog, self._period, self._steps_s = catalog, period, (step_s, scan_s or step_s)
        self._sorted = lru_cache(maxsize=1)(self._sort)
        self.foreign: dict[str, str] = {}
        self.edges_s: list[int] = []
        """Each day's first and last step of the run."""

    def days(self, start_s: float, end_s: float) -> Iterator[tuple[int, DayFiles]]:
        for day_s in sorted(self._catalog.bundles_on):
            if start_s <= day_s < end_s and self._period.touches(day_s, day_s + DAY_S):
                summary = self._summary(day_s)
                self.foreign |= summary["foreign"]
                self.edges_s += summary["edges_s"]
                if summary["files"]:
                    yield day_s, DayFiles.from_plain(summary["files"])

    def volumes(self, day_s: int) -> Volumes:
        return self._sorted(*self._stretch(day_s))[0][day_s].volumes

    def _summary(self, day_s: int) -> Summary:
        states = [self._catalog.bundles[name]["state"] for name in self._near(day_s, day_s + DAY_S)]
        key = digest([states, self._steps_s, self._period.clip(day_s, day_s + DAY_S)])
        if self._catalog.days.get(str(day_s), {}).get("key") != key or "try again" in states:
            days, foreign, steps_s = self._sorted(*self._stretch(day_s))
            edges_s = [t for t in steps_s if day_s <= t < day_s + DAY_S]
            if day_s in days:
                files, step_s = days[day_s].files, self._steps_s[1]
                edges_s.append(floor_to(files.steps_s[0], step_s))
                edges_s += range(edges_s[-1], files.end_s(files.steps_s[-1], step_s), step_s)
            edges_s = sorted(filter(self._period.holds, edges_s))
            self._catalog.days[str(day_s)] = {
                "key": key,
                "files": days[day_s].files.as_plain() if day_s in days else None,
                "foreign": foreign.get(day_s, {}),
                "edges_s": edges_s[:1] + edges_s[-1:],
            }
        return self._catalog.days[str(day_s)]

    def _stretch(self, day_s: int) -> tuple[int, int]:
        return self._period.clip(start_s := floor_to(day_s, _STRETCH_S), start_s + _STRETCH_S)

    def _near(self, start_s: int, end_s: int) -> list[str]:
        days_s = range(floor_to(start_s, DAY_S) - DAY_S, end_s + DAY_S, DAY_S)
        return sorted(
            {name for day_s in days_s for name in self._catalog.bundles_on.get(day_s, ())}
        )

    def _sort(self, start_s: int, end_s: int) -> tuple[dict[int, Day], dict[int, Any], list[int]]:
        entries = self._catalog.entries(self._near(start_s, end_s))
        (step_s, scan_s), radar = self._steps_s, self._catalog.files
        timing = radar.max_gap, radar.label == "end"
        days, foreign = sort_into_days(entries, scan_s, start_s, end_s, *timing)
        return days, foreign, step_starts_s(entries, step_s)
