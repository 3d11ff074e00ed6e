"""Fuzzy logic where a sweep allows it. For other files the stage picks a fallback."""

from rainmill.methods.clutter.fuzzy import FUZZY_LOGIC, PolarimetricSettings, polarimetric_clutter
from rainmill.methods.clutter.gradients import FillingSettings
from rainmill.model.settings import Method


class AutoSettings(PolarimetricSettings, FillingSettings):
    pass


AUTO = Method(AutoSettings, polarimetric_clutter, FUZZY_LOGIC.reads, phrase=FUZZY_LOGIC.phrase)
"""Takes `fuzzy` where a sweep allows it, `gradients` for files that still hold noise, and else
`single_pol`."""
