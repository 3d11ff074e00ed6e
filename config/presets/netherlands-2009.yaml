# KNMI's climatological product (Schleiss et al. 2020, 2.2.2), in 1 km cells and 5-minute steps.
#
# Departures:
# - Our single-polarization filters and Gabella stand in for the clutter method of Wessels and
#   Beekhuis, and for the treatment of the first 15 km.
# - Near the radar the pseudo-CAPPI takes the sweeps around 800 m, not only the highest. It does not
#   stop at 200 km.
# - The range weight's curve is ours, and it weights reflectivity, not rain.
# - The daily spatial adjustment is the Barnes analysis of Overeem et al. (2025). The hourly
#   mean-field bias comes before it, and needs hourly gauges.
# - 55 dBZ is 100 mm/h, not the 154 mm/h that the paper states.
clutter:
  method: single_pol
  max_ccor_db: null
  spokes: {enabled: false}
  ground: {enabled: false}
  holes: {enabled: false}
blockage: {method: none}
gases: {use_file_rate: false}
attenuation: {method: none}
vpr: {method: none}
surface:
  method: pseudo_cappi
  height_m: 800
  max_elevation_deg: 3.05
  use_sweep_times: false
  quality: {weight_by: correction}
composite: {method: range_weighted}
accumulation: {method: none, zr: {min_dbz: null, max_dbz: 55}}
adjustment: {method: barnes, duration: 24h, timing: mean_field}
