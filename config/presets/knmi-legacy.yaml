# KNMI's real-time chain until 2023 (Overeem et al. 2025, section 3.1).
#
# Departures:
# - The section gives neither height nor elevations nor limits. They are those of Overeem et al.
#   (2021): 1500 m from the sweeps up to 2 degrees, and 7 to 55 dBZ.
# - The range weight's curve is ours, and it weights reflectivity, not rain.
# - An hour is adjusted with its own gauges, and the minimum sums are ours. To replay the real-time
#   product, add `adjustment: {latency: 50min}`.
clutter: {method: none}
blockage: {method: none}
gases: {use_file_rate: false}
attenuation: {method: none}
vpr: {method: none}
surface:
  method: pseudo_cappi
  height_m: 1500
  max_elevation_deg: 2.05
  use_sweep_times: false
  quality: {weight_by: correction}
composite: {method: range_weighted}
accumulation: {method: none}
adjustment: {method: mean_field}
