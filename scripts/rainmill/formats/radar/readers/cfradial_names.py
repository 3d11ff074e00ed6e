"""Which field of a CfRadial file is which of ODIM's moments."""

import re
from collections.abc import Mapping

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
