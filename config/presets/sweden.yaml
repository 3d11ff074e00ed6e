# SMHI's BRDC product with the HIPRAD adjustment (Schleiss et al. 2020, 2.2.4).
# It has 2 km cells and 15-minute steps: `grid` and `timestep` are yours to set.
#
# Departures:
# - There is no satellite filter, so echoes under a clear sky stay.
# - The Doppler filter is off for files without radial velocities, and `run` says so.
# - Blockage is corrected only if `terrain` is given, and by our geometry.
# - The nearest radar that has a value serves, not a fixed area for each.
# - The paper does not give the form of the 30-day factors. Ours is a curve in range, fitted each
#   day on the 30 days up to that day's end. The period's first days have fewer.
clutter:
  method: single_pol
  min_speed_m_s: 1
  max_ccor_db: null
  speckle: {enabled: false}
  spokes: {enabled: false}
  ground: {enabled: false}
  holes: {enabled: false}
  gabella: {enabled: false}
blockage: {method: geometric}
gases: {use_file_rate: false}
attenuation: {method: none}
vpr: {method: none}
surface:
  method: pseudo_cappi
  height_m: 500
  max_elevation_deg: 40.05
  use_sweep_times: false
  quality: {weight_by: correction}
composite: {method: nearest}
accumulation: {method: none, zr: {min_dbz: null, max_dbz: null}}
adjustment: {method: range_dependent, duration: 24h, history: 30d}
