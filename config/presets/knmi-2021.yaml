# The chain with which Overeem et al. (2021) tested attenuation corrections. It uses no gauges.
# For their other runs, add variants with the attenuation methods `kraemer` and `none`.
#
# Departures:
# - The fuzzy ramps are those of the preset knmi-2025.
# - The paper does not print its range weight, so the curve is ours.
# - It makes a composite only when both radars have data: add `composite: {min_radars: 2}`.
# - Where the files have no KDP, our own phase filter derives it.
# - The median acts on the sum of each clock hour, as in the paper. The steps are scaled to fit it.
# - Pseudo-CAPPIs are not rounded to 0.5 dB.
clutter:
  method: fuzzy
  fuzzy: {scheme: dutch, ramps: {rhohv: [0.85, 0.80]}}
  speckle: {enabled: false}
  spokes: {enabled: false}
  ground: {enabled: false}
  holes: {enabled: false}
  gabella: {enabled: false}
  max_ccor_db: null
  removed_as: dry
blockage: {method: none}
gases: {use_file_rate: false}
attenuation:
  method: kdp
  phase: {use_file_kdp: true}
  follow_bright_band: false
  discount_bright_band: false
  max_spike_db: null
vpr: {method: none}
surface:
  method: pseudo_cappi
  height_m: 1500
  max_elevation_deg: 2.05
  use_sweep_times: false
  quality: {weight_by: correction}
composite: {method: range_weighted}
accumulation: {method: none, remove_isolated: true, hourly_median_filter: true}
adjustment: {method: none}
