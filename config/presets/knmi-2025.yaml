# KNMI's real-time chain since 2023 (Overeem et al. 2025).
#
# Departures:
# - The paper does not print its fuzzy ramps. These are wradlib's, with RHOHV from 0.85 to 0.80 as
#   KNMI is reported to use. They remove more of bright bands and storm cores than our default.
# - Belgian radars had other weights: give those `clutter: {fuzzy: {scheme: belgian}}`.
# - The CCOR threshold, the VPR's classes, profile and fit, and the set-up of the optical flow are
#   ours. A volume with too little rain for a fit is not corrected.
# - Sweeps are merged as docs/methods.md says.
# - An hour is adjusted with its own gauges, as in the paper's section 5. To replay the real-time
#   product, add `adjustment: {latency: 50min}`.
clutter:
  method: auto
  fuzzy: {scheme: dutch, ramps: {rhohv: [0.85, 0.80]}}
  speckle: {enabled: false}
  spokes: {enabled: false}
  ground: {enabled: false}
  holes: {enabled: false}
  gabella: {min_dbz: -32}
blockage: {method: none}
gases: {use_file_rate: false}
attenuation:
  method: auto
  unmet_limits: skip
  phase: {use_file_kdp: true}
  follow_bright_band: false
  discount_bright_band: false
  max_spike_db: null
vpr: {method: fitted, memory_minutes: 0, standard_profile: false}
surface:
  method: quality_weighted
  use_sweep_times: false
  quality: {weight_by: correction}
composite: {method: quality_weighted}
accumulation: {method: advection, zr: {min_dbz: null, max_dbz: null}}
adjustment: {method: barnes}
