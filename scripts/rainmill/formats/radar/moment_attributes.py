"""The netCDF attributes of each moment, for trees and for CfRadial files."""

from typing import Any

import numpy as np

from rainmill.formats.scaling import REFLECTIVITIES
from rainmill.model.clutter_flags import FLAGS
from rainmill.model.units import NO_ECHO_DBZ
from rainmill.model.volume import OTHER_NAMES

FILL_VALUE = -9999.0
_VELOCITY = "radial_velocity_of_scatterers_away_from_instrument"
# The unit, the long name, and CfRadial's standard name.
_MOMENTS = {
    "DBZH": ("dBZ", "horizontal reflectivity", "equivalent_reflectivity_factor"),
    "DBZV": ("dBZ", "vertical reflectivity", ""),
    "TH": ("dBZ", "unfiltered horizontal reflectivity", ""),
    "TV": ("dBZ", "unfiltered vertical reflectivity", ""),
    "ZDR": ("dB", "differential reflectivity", "log_differential_reflectivity_hv"),
    "LDR": ("dB", "linear depolarization ratio", ""),
    "RHOHV": ("1", "copolar correlation", "cross_correlation_ratio_hv"),
    "PHIDP": ("degrees", "differential phase", "differential_phase_hv"),
    "KDP": ("degrees km-1", "specific differential phase", "specific_differential_phase_hv"),
    "VRADH": ("m s-1", "radial velocity", _VELOCITY),
    "WRADH": ("m s-1", "spectrum width", "doppler_spectrum_width"),
    **dict.fromkeys(("SNRH", "SNRV"), ("dB", "signal-to-noise ratio", "")),
    **dict.fromkeys(("CCORH", "CCORV"), ("dB", "clutter correction", "")),
    "PIA": ("dB", "two-way path attenuation", ""),
    "PIA_UNCERTAINTY": ("dB", "uncertainty of the path attenuation", ""),
    "BLOCKAGE": ("dB", "correction for beam blockage", ""),
    "RADOME": ("dB", "correction for the wet radome", ""),
    "VPR": ("dB", "correction for the vertical profile", ""),
    "VPR_UNCERTAINTY": ("dB", "uncertainty of the vertical profile", ""),
}
# An uncorrected phase keeps its file's unit, which may be radians.
_MOMENTS |= {
    other: (*_MOMENTS[name][:2], "")
    for name in ("VRADH", "WRADH", "ZDR")
    for other in OTHER_NAMES[name]
}


def moment_attributes(moment: str) -> dict[str, Any]:
    """`_Undetect` is CfRadial 2's mark for no echo, which keeps it apart from the fill value."""
    if moment == "clutter":
        masks = np.array(list(FLAGS.values()), np.int32)
        return {"long_name": "clutter tests", "flag_masks": masks, "flag_meanings": " ".join(FLAGS)}
    about = zip(("units", "long_name", "standard_name"), _MOMENTS.get(moment, ()), strict=False)
    attributes: dict[str, Any] = {key: text for key, text in about if text}
    return attributes | ({"_Undetect": np.float32(NO_ECHO_DBZ)} if moment in REFLECTIVITIES else {})
