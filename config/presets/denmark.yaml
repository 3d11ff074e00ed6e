# Aalborg University's product from the Stevns radar (Schleiss et al. 2020, 2.2.1).
# It has 500 m cells and 5-minute steps: `grid` and `timestep` are yours to set.
#
# Departures:
# - Kraemer stands in for the Danish attenuation formula, which our copy of the paper lacks.
# - The 10-minute scans were interpolated to 5-minute maps. Here rain is advected within each step,
#   by our optical flow, and the step stays that of the scans.
# - The Doppler filter is off for files without radial velocities, and `run` says so.
# - The minimum sums of the mean-field bias are ours, and the day is that of the gauges.
clutter:
  method: single_pol
  min_speed_m_s: 1
  max_ccor_db: null
  speckle: {enabled: false}
  spokes: {enabled: false}
  ground: {enabled: false}
  holes: {enabled: false}
  gabella: {enabled: false}
blockage: {method: none}
gases: {use_file_rate: false}
attenuation:
  method: kraemer
  follow_bright_band: false
  discount_bright_band: false
  max_spike_db: null
vpr: {method: none}
surface:
  method: pseudo_cappi
  height_m: 1000
  use_sweep_times: false
  quality: {weight_by: correction}
composite: {method: nearest}
accumulation: {method: advection, zr: {min_dbz: null, max_dbz: null}}
adjustment: {method: mean_field, duration: 24h}
