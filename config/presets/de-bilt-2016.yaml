# The error budget of van de Beek et al. (2016). Its variants are the rows of their Table 3, compared
# at the gate above a gauge. main has every correction, as the last row does.
# It needs unfiltered reflectivity (TH), a gauge near the radar, a disdrometer, and dry hours as well
# as rain. Add your own calibration: the paper's was `calibration: {offset_db: 1}`.
#
# Departures:
# - The paper corrects one gate. The maps get the same corrections, although it warns that the
#   radome's loss depends on the azimuth: limit it with `radome: {sector: ...}`.
# - The dry-weather mean leaves out echoes far above a gate's median, and gates beside strong
#   clutter are missing in light rain.
# - Radome targets and episodes are found unless you give them. The rain at a target is subtracted.
# - The gate is that of the lowest sweep above the gauge. The paper's lay beyond the near field.
# - Six dry hours end an event. The paper fits one relation to all its three days.
# - Rain is dry below 7 dBZ and capped at 55 dBZ.
clutter:
  method: static_map
  unfiltered: true
  static_map: {statistic: mean}
  gabella: {enabled: false}
  holes: {enabled: false}
blockage: {method: none}
radome: {method: clutter_targets}
gases: {use_file_rate: false}
attenuation: {method: none}
vpr: {method: none}
surface:
  use_sweep_times: false
  quality: {weight_by: correction}
accumulation: {method: none, zr_from: {over: episode, fit: nonlinear}}
adjustment: {method: none}

variants:
  operational:
    clutter: {method: none, unfiltered: false}
    calibration: {method: none}
    radome: {method: none}
    accumulation: {zr_from: null}
  raw:
    clutter: {method: none}
    radome: {method: none}
    accumulation: {zr_from: null}
  static:
    radome: {method: none}
    accumulation: {zr_from: null}
  wet-static:
    accumulation: {zr_from: null}
  event-zr:
    accumulation: {zr_from: {over: event}}
  episode-zr: {}

error_budget:
  enabled: true
  variants: [operational, raw, static, wet-static, event-zr, episode-zr]
