"""The drop spectra of a micro rain radar, at one height. Both formats give N per m^4."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from rainmill.formats.instruments import mrr2
from rainmill.formats.instruments.drop_options import DropOptions
from rainmill.formats.instruments.logger_times import intervals_s
from rainmill.formats.netcdf_values import floats, plausible_altitude_m, utc_seconds
from rainmill.model.drops import Bins, DropFile, Phase
from rainmill.model.units import Field

PRO_VARIABLES = {"time", "range", "N", "D", "RR"}
_FIRST_SOUND_GATE = 2  # the two below it lie in the near field
_LINES, _COLUMN = 64, 7
_SPECTRAL_LINE = re.compile(rb"\n([DN])(\d\d)([^\r\n]*)")


def read_mrr2_spectra(content: bytes, options: DropOptions) -> DropFile:
    texts, rows, altitude_m = mrr2.record_texts(content), [], None
    for text in texts:
        with suppress(ValueError):
            record = mrr2.parse_record(text)
            heights = record.lines[b"H  "]
            heights_m = np.array([_cell(heights, n) for n in range(len(heights) // _COLUMN)])
            gate, lines = _gate(heights_m, options), _SPECTRAL_LINE.findall(text)
            if len(lines) == 2 * _LINES:
                about = *record[:2], heights_m[gate], _cell(record.lines[b"RR "], gate)
                rows.append([*about, *(_cell(line[2], gate) for line in sorted(lines))])
                altitude_m = record.altitude_m
    if not rows:
        raise ValueError("no MRR-2 record has drop spectra (the lines D and N)")
    series, sizes_mm, density = np.split(np.array(rows).T, [4, 4 + _LINES])
    time_s, length_s, height_m, rate_mm_h = series
    length_s = length_s if length_s.all() else _lengths_s(time_s, options)
    about_file = float(np.median(height_m)), altitude_m, len(texts) - len(rows)
    return _file(time_s, length_s, rate_mm_h, sizes_mm.T, density.T, *about_file)


def read_pro_spectra(dataset: Any, options: DropOptions) -> DropFile:
    time_s, heights_m = utc_seconds(dataset["time"]).round(), floats(dataset["range"])
    gate = _gate(heights_m, options)
    rows = np.full(len(time_s), float(gate))
    if "index_spectra" in dataset.variables:
        rows = floats(dataset["index_spectra"], np.s_[:, gate])
    sizes_mm, density = np.full((2, len(time_s), dataset["D"].shape[1]), np.nan)
    for row in np.unique(rows[rows >= 0]).astype(int):
        sizes_mm[rows == row] = 1000 * floats(dataset["D"], row)
        density[rows == row] = floats(dataset["N"], np.s_[:, row])[rows == row]
    rate_mm_h, length_s = floats(dataset["RR"], np.s_[:, gate]), _lengths_s(time_s, options)
    stated_m = floats(dataset["altitude"]).ravel() if "altitude" in dataset.variables else ()
    altitude_m = plausible_altitude_m(stated_m)
    return _file(time_s, length_s, rate_mm_h, sizes_mm, density, heights_m[gate], altitude_m, 0)


def _file(
    time_s: Field,
    length_s: Field,
    rate_mm_h: Field,
    sizes_mm: Field,
    density_m4: Field,
    height_m: float,
    altitude_m: float | None,
    unreadable: int,
) -> DropFile:
    """Negative densities are noise. They stay, or the noise would add up to rain."""
    sizes_mm = np.where(sizes_mm > 0, sizes_mm, np.nan)
    steps_mm = np.diff(np.pad(sizes_mm, ((0, 0), (1, 1)), constant_values=np.nan))
    below_mm, above_mm = steps_mm[:, :-1], steps_mm[:, 1:]
    widths_mm = (np.fmin(below_mm, above_mm) + np.fmax(below_mm, above_mm)) / 2
    per_m3 = density_m4 * widths_mm / 1000
    records, lines = np.nonzero(np.isfinite(per_m3) & (rate_mm_h > 0)[:, None])
    diameters_mm, bins = np.unique(sizes_mm[records, lines], return_inverse=True)
    shape = len(time_s), len(diameters_mm)
    return DropFile(
        end_s=np.where(rate_mm_h >= 0, time_s, np.nan),
        length_s=length_s,
        sensor_rate_mm_h=rate_mm_h,
        phase=np.full(len(time_s), Phase.UNKNOWN, np.int8),
        batches=[sparse.csr_array((per_m3[records, lines], (records, bins)), shape)],
        bins=Bins(diameters_mm),
        unreadable_records=unreadable,
        altitude_m=altitude_m,
        height_m=float(height_m),
    )


def _gate(heights_m: Field, options: DropOptions) -> int:
    if len(heights_m) <= _FIRST_SOUND_GATE:
        raise ValueError("it has too few gates")
    if options.height_m is None:
        return _FIRST_SOUND_GATE
    return int(np.nanargmin(np.abs(heights_m - options.height_m)))


def _lengths_s(time_s: Field, options: DropOptions) -> Field:
    return np.full(len(time_s), options.interval_s) if options.interval_s else intervals_s(time_s)


def _cell(line: bytes, gate: int) -> float:
    return float(line[gate * _COLUMN : (gate + 1) * _COLUMN].strip() or "nan")
