"""A calibration that the user knows."""

from rainmill.model.settings import Method, Settings
from rainmill.model.units import add_to_echo


class CalibrationSettings(Settings):
    offset_db: float = 0.0


OFFSET = Method(CalibrationSettings, add_to_echo, phrase="{offset_db:+g} dB")
