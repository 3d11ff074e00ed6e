"""Gamma distributions of raindrops, and a Parsivel that counts them."""

from pathlib import Path

import numpy as np

from rainmill.model.drops import MINUTE_S, PARSIVEL_DIAMETERS_MM, PARSIVEL_SPEEDS_M_S
from rainmill.model.time import format_time
from rainmill.model.units import Field

_STEP_MM, _SHAPE = 0.025, 3
_SIZES_MM = np.arange(0.25 + _STEP_MM / 2, 7, _STEP_MM)
_SPEEDS_M_S = 9.65 - 10.3 * np.exp(-0.6 * _SIZES_MM)  # Atlas et al. 1973
_RATE_PER_DROP = 6e-4 * np.pi * _SIZES_MM**3 * _SPEEDS_M_S
_MEAN_SIZES_MM = np.linspace(0.3, 4, 400)


def drops_per_m3(rate_mm_h: Field, intercept: Field) -> Field:
    """(minute, size), from the rain rate and the normalised intercept Nw in 1/m3/mm."""
    relative = _SIZES_MM / _MEAN_SIZES_MM[:, None]
    norm = 6 / 4**4 * (4 + _SHAPE) ** (4 + _SHAPE) / 720
    shapes = norm * relative**_SHAPE * np.exp(-(4 + _SHAPE) * relative) * _STEP_MM
    shape = shapes[np.searchsorted(shapes[:-1] @ _RATE_PER_DROP, rate_mm_h / intercept)]
    return np.asarray(shape * (rate_mm_h / (shape @ _RATE_PER_DROP))[:, None])


def sixth_moment(per_m3: Field) -> Field:
    return np.asarray(per_m3 @ _SIZES_MM**6)


def write_parsivel(path: Path, start_s: int, per_m3: Field, rng: np.random.Generator) -> None:
    """One telegram a minute, with headings."""
    area_m2, lines = 180e-6 * (30 - _SIZES_MM / 2), []
    for minute, spectrum in enumerate(per_m3, 1):
        drop = np.repeat(
            np.arange(len(spectrum)), rng.poisson(spectrum * _SPEEDS_M_S * area_m2 * MINUTE_S)
        )
        size = _nearest(PARSIVEL_DIAMETERS_MM, _SIZES_MM[drop])
        speed = _nearest(PARSIVEL_SPEEDS_M_S, _SPEEDS_M_S[drop] * rng.normal(1, 0.08, len(drop)))
        rate_mm_h = (np.pi / 6 * _SIZES_MM[drop] ** 3 / (1e6 * area_m2[drop])).sum() * 60
        by_bin = np.bincount(32 * speed + size, minlength=1024)
        counts = "/".join(f"{count:03}" for count in by_bin.tolist())
        time = format_time(start_s + minute * MINUTE_S)
        lines.append(f"{time};{rate_mm_h:08.3f};{62 if rate_mm_h else 0:02};{counts}\n")
    path.write_text("".join(["# SIMULATED\n", "timestamp;rain_rate;wawa;spectrum\n", *lines]))


def _nearest(centres: Field, values: Field) -> np.ndarray:
    upper_edges, edge = [], 0.0
    for centre in centres:
        upper_edges.append(edge := 2 * centre - edge)
    return np.searchsorted(upper_edges[:-1], values)
