"""How the differential phase goes with the attenuation and the reflectivity of rain."""

from typing import NamedTuple


class Gamma(NamedTuple):
    """Attenuation over phase shift, in dB per degree."""

    horizontal: float
    vertical: float
    lowest: float
    highest: float


# C: Overeem et al. 2021 and 2025. X: ours, from T-matrix scattering and typical ratios.
GAMMA = {"C": Gamma(0.081, 0.058978, 0.064, 0.098), "X": Gamma(0.28, 0.24, 0.25, 0.33)}
# Kdp in deg/km is about this times Z^0.93. It goes with the inverse of the wavelength.
KDP_PER_Z = {"S": 3.6e-5, "C": 7e-5, "X": 1.2e-4}
Z_EXPONENT = 0.93
