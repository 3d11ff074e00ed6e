"""The phase of precipitation from the WMO's present-weather codes."""

import numpy as np

from rainmill.model.drops import Phase
from rainmill.model.units import Field, Integers

# Drizzle, rain and rain showers that do not freeze: in table 4680 (wawa), and in 4677 (ww).
_LIQUID_WAWA = [50, 51, 52, 53, 57, 58, 60, 61, 62, 63, 80, 81, 82, 83, 84]
_LIQUID_WW = [50, 51, 52, 53, 54, 55, 58, 59, 60, 61, 62, 63, 64, 65, 80, 81, 82]
_FIRST_PRECIPITATION_CODE = 40


def phase_of(wawa: Field, ww: Field) -> Integers:
    """NaN is no code."""
    has_wawa = wawa >= 0
    code = np.where(has_wawa, wawa, ww)
    is_liquid = np.where(has_wawa, np.isin(wawa, _LIQUID_WAWA), np.isin(ww, _LIQUID_WW))
    cases = [~(code >= 0), code < _FIRST_PRECIPITATION_CODE, is_liquid]
    phases = [Phase.UNKNOWN, Phase.NOTHING, Phase.LIQUID]
    return np.select(cases, phases, Phase.OTHER).astype(np.int8)
