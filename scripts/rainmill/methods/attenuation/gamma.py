"""The attenuation that goes with a shift of the differential phase."""

from typing import NamedTuple


class Gamma(NamedTuple):
    """Attenuation over phase shift, in dB per degree."""

    horizontal: float
    vertical: float
    lowest: float
    highest: float


# C: Overeem et al. 2021 and 2025. X: ours, from T-matrix scattering and typical ratios.
GAMMA = {"C": Gamma(0.081, 0.058978, 0.064, 0.098), "X": Gamma(0.28, 0.24, 0.25, 0.33)}
