"""A plain function that adjusts the radar's rain over one window to the gauges."""

import numpy as np
import xarray as xr

from rainmill.methods.adjustment.gauge_checks import world_record_mm
from rainmill.methods.adjustment.gauge_pairs import Depths, DepthSettings, GaugePairs, Targets
from rainmill.model.errors import InputError
from rainmill.model.settings import Method, Settings
from rainmill.model.time import format_time
from rainmill.model.units import Field, Integers
from rainmill.stages.plain_functions.function import PlainFunction

_MAX_STORED_MM = 1e30
_M, _MM = {"units": "m"}, {"units": "mm"}


def adjustment_method(plain: PlainFunction) -> Method[Depths]:
    def run(pairs: GaugePairs, targets: Targets, settings: Settings) -> Depths:
        """The function sees only the cells that have radar data."""
        window = f"the window {format_time(pairs.start_s)} to {format_time(pairs.end_s)}"
        # Far below zero lie codes for missing, which must not pass for dry.
        limits = -world_record_mm(pairs.end_s - pairs.start_s), _MAX_STORED_MM

        def result_mm(cells: Integers) -> Field:
            radar, where = _radar_at(targets, cells), window + ", for one cell" * (len(cells) == 1)
            result = plain.call(settings, where, _gauges_of(pairs), radar.copy())
            return plain.numbers(result, radar, where, limits, "mm")

        rain_mm = np.full(len(targets), np.nan)
        if len(cells := np.flatnonzero(~np.isnan(targets.radar_mm()))):
            rain_mm[cells] = result_mm(cells)
        # Maps are few. The scores ask for the cells at the gauges too often to check those.
        for cell in _telling_cells(targets, rain_mm) if len(cells) > 2 * len(pairs) else ():
            (alone_mm,) = result_mm(np.array([cell]))
            if not np.isclose(alone_mm, rain_mm[cell], rtol=1e-4, atol=1e-4, equal_nan=True):
                problem = (
                    f"{rain_mm[cell]:.5g} mm for a cell among all, but {alone_mm:.5g} mm for that "
                    "cell alone, so its scores would be wrong; let no cell depend on the others "
                    "in radar, and take the radar at the gauges from gauges.radar_mm"
                )
                raise plain.error(window, problem)
        return Depths(rain_mm)

    method = plain.method(run, ("gauges", "radar"), DepthSettings, reads=("radar_mm",))
    for key in (key for key in plain.keywords if key in DepthSettings.model_fields):
        raise InputError(f"adjustment has a use for the name {key}; rename that argument")
    return method


def _telling_cells(targets: Targets, rain_mm: Field) -> list[int]:
    """The wettest and the most changed, where a dependence on other cells shows best."""
    radar_mm = targets.radar_mm()
    change_mm = np.nan_to_num(np.abs(rain_mm - radar_mm)) + 0 * radar_mm
    return sorted({int(np.nanargmax(radar_mm)), int(np.nanargmax(change_mm))})


def _gauges_of(pairs: GaugePairs) -> xr.Dataset:
    """With copies, since the same pairs serve many calls."""
    return xr.Dataset(
        {
            "gauge_mm": ("station", pairs.gauge_mm.copy(), _MM),
            "radar_mm": ("station", pairs.radar_mm.copy(), _MM),
            "gauge_quality": ("station", pairs.gauge_quality.copy()),
            "radar_quality": ("station", pairs.radar_quality.copy()),
        },
        {
            "x": ("station", pairs.x_m.copy(), _M),
            "y": ("station", pairs.y_m.copy(), _M),
            "start": np.datetime64(pairs.start_s, "s"),
            "end": np.datetime64(pairs.end_s, "s"),
        },
    )


def _radar_at(targets: Targets, cells: Integers) -> xr.DataArray:
    places = {"x": ("cell", targets.x_m[cells], _M), "y": ("cell", targets.y_m[cells], _M)}
    return xr.DataArray(targets.radar_mm()[cells], places, "cell", "radar_mm", _MM)
