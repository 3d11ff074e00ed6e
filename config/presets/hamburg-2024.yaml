# The reanalysis of Hamburg's X-band radar by Burgemeister et al. (2024). It uses no gauges to adjust.
# Add your own maintenance dates, micro rain radars and blocked sectors: see docs/x-band.md.
#
# Departures:
# - The tests for a rain-free scan, and for a whole passage of the sun, are ours.
# - The static clutter map is the median of a sample, and takes no scan with much far rain.
# - Where there are too few scans for that map, patches under 0.5 km2 are removed instead.
# - The filters' 5 dBZ is lowered for a radar whose noise shows that it reads low. The paper's fixed
#   limit is `clutter: {gradients: {usual_noise_at_1km_dbz: null}}`.
# - The calibration corrects for up to 1 dB of attenuation and leaves out the pairs with more. The
#   paper ignores attenuation there, which gave it a bias of 0.5 dB: that is `max_pia_db: null`.
# - Pairs must lie 500 m under the freezing level, not just under it.
# - The first 480 m, which the paper warns of, are masked.
# - Rain is capped at 59 dBZ, since an attenuation that breaks its limits is kept. As in the paper, one
#   that diverges is dropped, but for its ray alone. The report counts those rays.
# - The paper's product is polar. The grid and the advection are ours.
alignment: {method: sun}
clutter:
  method: gradients
  static_map: {enabled: true}
  gabella: {enabled: false}
  holes: {enabled: false}
calibration: {method: mrr}
blockage: {min_range_m: 480}
gases: {use_file_rate: false}
attenuation:
  method: kraemer
  unmet_limits: keep
  follow_bright_band: false
  discount_bright_band: false
  max_spike_db: null
vpr: {method: none}
surface:
  use_sweep_times: false
  quality: {weight_by: correction}
polar_levels: [1, 2]
accumulation: {zr: {min_dbz: null, max_dbz: 59}}
adjustment: {method: none}
