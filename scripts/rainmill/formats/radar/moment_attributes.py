"""What the moments are called in CfRadial files and in trees, and their attributes there."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from rainmill.formats.scaling import REFLECTIVITIES
from rainmill.model.clutter_flags import FLAGS
from rainmill.model.units import NO_ECHO_DBZ
from rainmill.model.volume import OTHER_NAMES

FILL_VALUE = -9999.0
UNDECLARED_FILL = -999.0
"""No moment is so low, so such a value is a code."""
CORRECTIONS = "rainmill_corrections"
"""The global attribute that names the stages which have changed a volume."""
READ_BY_US = "read by rainmill"
RADAR_FLAGS = "flagged_as_clutter"
CORRECTION_FIELDS = re.compile(
    "clutter|CLUTTER_QUALITY|BLOCKAGE|RADOME|VPR|.*_UNCERTAINTY|.*_CORRECTION"
)
"""What our stages add, and ODIM has no quantity for. A new stage's is NAME_CORRECTION."""
ODIM_ALIASES = {"DBZ": "DBZH", "DBT": "TH", "DBTH": "TH", "DBTV": "TV"}
ODIM_ALIASES |= {"UDBZH": "TH", "UDBZV": "TV"}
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
# The first name that a file has is taken, in any letter case. Uncorrected phases and correlations
# serve, since our methods filter them.
_NAMES = {
    "DBZH": "dbzh reflectivity dbz reflectivity_horizontal dbzh_clean ref dz dbzhc",
    "DBZV": "dbzv reflectivity_vv reflectivity_v reflectivity_vertical dbzvc",
    "TH": "th dbth dbt total_power unfiltered_reflectivity reflectivity_hh_clut dbuz "
    "uncorrected_reflectivity uncorrected_reflectivity_h dbz_tot",
    "TV": "tv dbtv unfiltered_reflectivity_vv uncorrected_reflectivity_v",
    "ZDR": "zdr differential_reflectivity uzdr",
    "RHOHV": "rhohv cross_correlation_ratio uncorrected_cross_correlation_ratio urhohv rho "
    "copol_correlation_coeff",
    "PHIDP": "phidp differential_phase uphidp uncorrected_differential_phase phi",
    "KDP": "kdp specific_differential_phase",
    "VRADH": "vradh vrad velocity vel mean_doppler_velocity doppler_velocity radial_velocity "
    "velocity_horizontal vr ve v uvradh",
    "WRADH": "wradh wrad spectrum_width width spectral_width doppler_spectrum_width sw w uwradh",
    "SIGMA": "sigma",
    "SNRH": "snrh signal_to_noise_ratio snr snrhc",
    "CPA": "cpa clutter_phase_alignment",
    "CCORH": "ccorh",
}
# Those of CfRadial 1.4 and 2.1, for fields with other names.
_STANDARD_NAMES = {
    "DBZH": r"(radar_|corrected_)?(linear_)?equivalent_reflectivity_factor(_h)?",
    "DBZV": r"(radar_)?equivalent_reflectivity_factor_v",
    "ZDR": r"(radar_|corrected_)?(log_)?differential_reflectivity_hv",
    "RHOHV": r"cross_correlation_ratio_hv|radar_correlation_coefficient_hv",
    "PHIDP": r"(radar_)?differential_phase_hv",
    "KDP": r"(radar_)?specific_differential_phase_hv",
    "VRADH": r"(corrected_)?radial_velocity_of_scatterers_(away_from|toward)_instrument(_h)?",
    "WRADH": r"(radar_)?doppler_spectrum_width(_h)?",
    "SNRH": r"(radar_)?signal_(to_)?noise_ratio(_h|_co_polar_h)?",
}


def moment_attributes(moment: str) -> dict[str, Any]:
    """`_Undetect` is CfRadial 2's mark for no echo, which keeps it apart from the fill value."""
    if moment == "clutter":
        masks = np.array(list(FLAGS.values()), np.int32)
        return {"long_name": "clutter tests", "flag_masks": masks, "flag_meanings": " ".join(FLAGS)}
    if (stage := moment.removesuffix("_CORRECTION")) != moment:
        return {"units": "dB", "long_name": f"correction by the {stage.lower()} stage"}
    about = zip(("units", "long_name", "standard_name"), _MOMENTS.get(moment, ()), strict=False)
    attributes: dict[str, Any] = {key: text for key, text in about if text}
    return attributes | ({"_Undetect": np.float32(NO_ECHO_DBZ)} if moment in REFLECTIVITIES else {})


def is_linear(attributes: Mapping[str, Any]) -> bool:
    return re.match(r"mm\W*6", str(attributes.get("units")).strip().lower()) is not None


def moments_among(standard_names: Mapping[str, str]) -> dict[str, str]:
    """From each field's standard name, or "": the fields' names by ODIM's."""
    spelled = {name.lower(): name for name in standard_names}
    usual = {ours: names.split() for ours, names in _NAMES.items()}
    found = {ours: [spelled[n] for n in names if n in spelled] for ours, names in usual.items()}
    named = {name for names in found.values() for name in names}
    for ours, pattern in _STANDARD_NAMES.items():
        others = (name for name in standard_names if name not in named)
        fitting = [name for name in others if re.fullmatch(pattern, standard_names[name])]
        found[ours] += sorted(fitting, key=lambda name: "corrected" in standard_names[name])
    return {ours: theirs[0] for ours, theirs in found.items() if theirs}
