# FMI's OSAPOL product (Schleiss et al. 2020, 2.2.3), in 1 km cells and 5-minute steps. It uses no
# gauges.
#
# Departures:
# - Our fuzzy logic stands in for Vaisala's HydroClass, and the freezing level for its finding of
#   what is liquid. There is no statistical clutter map.
# - There is no calibration by the sun: give `calibration: {offset_db: ...}`.
# - Attenuation follows the phase, or Kraemer where a sweep has none, in place of Gu et al. (2011).
#   Kdp is from our own filter, in place of Wang and Chandrasekar (2009).
# - The Gaussian pseudo-CAPPI takes all sweeps, not the four lowest. Where the rain is from Z, it
#   averages reflectivity and not rain. Its width is ours.
# - The profile correction is ours, and acts on each radar's sweeps, not on the composite.
# - The paper does not give the composite's weights. These are our quality weights.
clutter:
  method: auto
  gabella: {enabled: false}
  ground: {enabled: false}
  holes: {enabled: false}
blockage: {method: none}
gases: {use_file_rate: false}
attenuation:
  method: auto
  follow_bright_band: false
  discount_bright_band: false
  max_spike_db: null
vpr: {method: fitted}
surface:
  method: pseudo_cappi
  height_m: 500
  interpolation: gaussian
  use_sweep_times: false
  quality: {weight_by: correction}
composite: {method: quality_weighted}
accumulation:
  method: none
  zr: {a: 223, b: 1.53, min_dbz: null, max_dbz: null}
  kdp_rain: {enabled: true}
adjustment: {method: none}
