"""Opens what the figures of a disdrometer show."""

from collections.abc import Callable

import numpy as np

from rainmill.methods.drops.attenuation_fits import AttenuationFitSettings, is_heavy
from rainmill.methods.drops.scattering import Scattered
from rainmill.model.time import parse_time
from rainmill.model.units import dbz_to_z
from rainmill.report.charts.drop_charts import draw_attenuation, draw_drop_sizes, draw_zr
from rainmill.report.charts.style import Drawing, nothing_to_draw
from rainmill.stages.job_settings import settings_of
from rainmill.store.job import Job
from rainmill.store.minutes_file import open_minutes
from rainmill.store.table_file import Row, read_facts

_MAX_MINUTES_SHOWN, _MAX_EPISODES_SHOWN = 7 * 1440, 100
_NO_RAIN = "There is no usable rain."


class _Fits:
    def __init__(self, job: Job) -> None:
        facts, name = read_facts(job.paths("relations")[0]), job.details["subject"]
        self.settings = facts["sensors"][name]["settings"]
        self.attenuation = [row for row in facts["attenuation"] if row["disdrometer"] == name]
        self._zr = [
            row | {"span_s": (parse_time(row["start"]), parse_time(row["end"]))}
            for row in facts["zr"]
            if row["disdrometer"] == name
        ]
        events = [row for row in self.over("event") if row["minutes"]]
        events = [row for row in events if _meet(row["span_s"], job.details["run_s"])] or events
        self.event_s = max(events, key=lambda row: row["rain_mm"])["span_s"] if events else None

    def over(self, scope: str) -> list[Row]:
        return [row for row in self._zr if row["over"] == scope]

    @property
    def episodes(self) -> list[Row]:
        fits = (row for row in self.over("episode") if row["fit"] == "nonlinear")
        return [row for row in fits if _meet(row["span_s"], self.event_s)][:_MAX_EPISODES_SHOWN]


def _meet(one_s: tuple[int, int], other_s: tuple[int, int] | None) -> bool:
    return other_s is not None and one_s[0] < other_s[1] and other_s[0] < one_s[1]


def _drop_sizes(job: Job) -> Drawing:
    if not (fits := _Fits(job)).event_s:
        return nothing_to_draw(_NO_RAIN, ["time"])
    with open_minutes(job.paths("minutes")[0]) as file:
        rows = slice(*np.searchsorted(file["time"][:], np.array(fits.event_s), side="right"))
        if rows.stop - rows.start > _MAX_MINUTES_SHOWN:
            peak = rows.start + int(np.nanargmax(file["rain_rate"][rows]))
            first = min(
                max(peak - _MAX_MINUTES_SHOWN // 2, rows.start), rows.stop - _MAX_MINUTES_SHOWN
            )
            rows = slice(first, first + _MAX_MINUTES_SHOWN)
        names = "time", "rain_rate", "sensor_rain_rate", "number_concentration"
        end_s, rate_mm_h, sensor_mm_h, concentration = (file[name][rows] for name in names)
    edges_s = [row["span_s"][0] for row in fits.episodes if end_s[0] < row["span_s"][0] < end_s[-1]]
    return draw_drop_sizes(end_s, rate_mm_h, sensor_mm_h, concentration, edges_s)


def _zr(job: Job) -> Drawing:
    if not (fits := _Fits(job)).event_s:
        return nothing_to_draw(_NO_RAIN, ["time"])
    with open_minutes(job.paths("minutes")[0]) as file:
        used = file["used"][:] == 1
        end_s, rate_mm_h, dbz = (file[name][:][used] for name in ("time", "rain_rate", "DBZH"))
        if wavelength_cm := fits.settings["zr_wavelength_cm"]:
            dbz = file["DBZH_scattered"][:, list(file["wavelength"][:]).index(wavelength_cm)][used]
    return draw_zr(end_s, rate_mm_h, dbz, fits.over("record"), fits.episodes)


def _attenuation(job: Job) -> Drawing:
    fits, panels = _Fits(job), []
    settings = settings_of(job, AttenuationFitSettings, fits.settings["attenuation"])
    with open_minutes(job.paths("minutes")[0]) as file:
        if not (used := file["used"][:] == 1).any():
            return nothing_to_draw(_NO_RAIN, ["wavelength_cm"])
        for number, fit in enumerate(fits.attenuation):
            dbz, *others = (file[n][:, number][used] for n in ("DBZH_scattered", "AH", "AV", "KDP"))
            minutes = Scattered(dbz_to_z(dbz), *others)
            panels.append((fit, dbz, minutes.k_h_db_km, others[-1], is_heavy(minutes, settings)))
    return draw_attenuation(panels)


KINDS: dict[str, Callable[[Job], Drawing]] = {
    "drop-sizes": _drop_sizes,
    "zr": _zr,
    "attenuation": _attenuation,
}
