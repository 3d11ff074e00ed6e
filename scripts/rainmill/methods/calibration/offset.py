"""A calibration offset that the user knows, and what a fit of one gives."""

from typing import NamedTuple

from rainmill.model.settings import Method, Settings, setting
from rainmill.model.units import add_to_echo


class CalibrationSettings(Settings):
    offset_db: float = setting(0.0, "This is added to the measured dBZ.", unit="dB")


class Fit(NamedTuple):
    n: int
    offset_db: float | None = None
    sd_db: float | None = None
    rmse_db: float | None = None
    r: float | None = None
    note: str = ""


OFFSET = Method(CalibrationSettings, add_to_echo, phrase="{offset_db:+g} dB")
"""Adds a known offset."""
