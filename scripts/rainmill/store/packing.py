"""How each gridded variable is described and packed."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainmill.model.maps import PHASES
from rainmill.model.units import NO_ECHO_DBZ, Field

SHORT_FILL = -32768
DB = "0.1 lg(re 1)"  # as UDUNITS spells it


@dataclass(frozen=True)
class Variable:
    attributes: dict[str, Any]
    dtype: str = "f4"
    scale: float | None = None
    """For 16-bit integers. A power of two, so that every reader unpacks the same numbers."""
    mantissa_bits: int = 12
    """For floats. Twelve leave a relative error of at most 0.012 %, at any size."""
    dimension: str = "time"

    def described(self, **attributes: Any) -> "Variable":
        return replace(self, attributes=self.attributes | attributes)

    @property
    def fill_value(self) -> float | None:
        return {"f4": np.nan, "i2": SHORT_FILL}.get(self.dtype)

    def pack(self, values: NDArray[Any]) -> NDArray[Any]:
        if self.scale:
            counts = np.rint(np.clip(values * (1 / self.scale), SHORT_FILL + 1, -SHORT_FILL - 1))
            return np.asarray(np.fmax(counts, SHORT_FILL), np.int16)
        if self.dtype != "f4":
            return values.astype(self.dtype)
        bits = np.ascontiguousarray(values, np.float32).view(np.uint32)
        dropped = np.uint32(2 ** (23 - self.mantissa_bits) - 1)
        return ((bits + dropped // 2) & ~dropped).view(np.float32)


def unpack(stored: NDArray[Any], scale: float | None) -> Field:
    if not scale:
        return stored
    values: Field = stored * np.float32(scale)
    values[stored == SHORT_FILL] = np.nan
    return values


DBZH = Variable(
    {
        "standard_name": "equivalent_reflectivity_factor",
        "long_name": "reflectivity near the ground",
        "units": "dBZ",
        "comment": f"{NO_ECHO_DBZ:g} is no echo",
    },
    dtype="i2",
    scale=2**-7,
)
DBZH_RAIN = DBZH.described(
    long_name="reflectivity from which the Z-R relation gives the blended rain",
    comment="It is kept for older programs. The rain is made from rain_rate.",
)
# A float, since qualities of 1e-4 and 1e-8 must keep their order as weights.
QUALITY = Variable({"long_name": "quality index from 0 to 1", "units": "1"}, mantissa_bits=7)
FILLED = Variable(
    {"long_name": "share of the value that was filled in for removed echoes", "units": "1"},
    dtype="i2",
    scale=2**-4,
)
RAIN_RATE = Variable(
    {"standard_name": "rainfall_rate", "long_name": "rain rate", "units": "mm h-1"}
)
SHARES = {
    f"{name}_share": Variable({"long_name": f"share {about}", "units": "1"}, "i2", 2**-7)
    for name, about in (
        ("attenuation", "of the gates, by weight, whose rain is from the specific attenuation"),
        ("kdp", "of the gates, by weight, whose rain is from Kdp"),
        ("hail", "of the gates, by weight, with hail"),
        ("snow", "of the precipitation that reaches the ground as snow"),
    )
}
MAPS = {"DBZH": DBZH, "DBZH_rain": DBZH_RAIN, "rain_rate": RAIN_RATE} | SHARES
"""What a surface and a composite may hold, beside their quality."""
PHASE = Variable(
    {
        "long_name": "phase of the precipitation at the ground",
        "flag_values": np.arange(len(PHASES), dtype=np.int16),
        "flag_meanings": " ".join(PHASES),
    },
    dtype="i2",
)
PRECIPITATION = Variable(
    {
        "standard_name": "lwe_thickness_of_precipitation_amount",
        "long_name": "precipitation in the interval",
        "units": "mm",
        "cell_methods": "time: sum",
    }
)
