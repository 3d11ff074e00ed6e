# A usual wradlib script, by wradlib's own functions: the Gabella filter on each sweep, the
# constrained attenuation correction as in its manual's example (Jacobi and Heistermann 2016), the
# lowest sweep, Z = 200 R^1.6 without limits, and the multiplicative adjustment. All else is at
# wradlib's defaults, so the attenuation's coefficients are for C band, whatever the radar's.
#
# Departures:
# - A ray on which wradlib would diverge, or search for ever, stays uncorrected.
# - Our hole filling stands in for `interpolate_polar`, and our area means for the nearest gate.
# - Radars are merged by our quality weights.
# - A gauge is paired with its own cell, where wradlib takes the median of nine.
# - `minval` is 0.1 mm, or wradlib would divide by a dry radar.
clutter: {method: wradlib_gabella, gabella: {enabled: false}}
blockage: {method: none}
gases: {use_file_rate: false}
attenuation: {method: wradlib_constrained, n_a: 100}
vpr: {method: none}
surface:
  method: pseudo_cappi
  height_m: 0
  use_sweep_times: false
  quality: {weight_by: correction}
accumulation: {method: none, zr: {min_dbz: null, max_dbz: null}}
adjustment: {method: wradlib_multiplicative, minval: 0.1, timing: none}
