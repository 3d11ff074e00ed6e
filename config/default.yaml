# Every setting with its default. Copy only what you change: a run needs no more than
# radars.NAME.files. Paths are relative to the config, and times are UTC.
# [paper] marks a published value (Overeem et al. 2025, unless named); [ours] marks our choice.

radars:
  example:
    files: raw/*.h5                 # a pattern, a folder, or a list of them; ** goes into folders,
                                    # and {time:%Y/%m/%d} stands for a date
    members: ["*"]                  # what to take from tar and zip archives
    max_unreadable_share: 0.5       # of its files; with more the run fails
    max_gap: null                   # like 20min: a volume stands until a next one that comes within
                                    # this. By default 15min, but a lost volume stays missing [ours]
    time_from_name: null            # like MLA%y%j%H%M: a strptime pattern for the start of the name
    label: start                    # or end: the volume's time marks the end of its step
    site: {lon: null, lat: null, altitude: null}  # of the antenna; wins over the files
    band: null                      # C, X or S; by default from the files' wavelength, else C
    dated: []                       # [{start: 2020-03-01, end: 2021-01-01, calibration: {...}}]
    maintenance: []                 # times at which alignment, clutter or calibration may change
    # Also here, and in dated entries: freezing_level, terrain, polar_levels, and the sections from
    # noise to surface.

gauges: {}
#  NAME:
#    files: gauges/*.zip            # of a weather service or a logger; or CSV or xlsx
#    use: [adjust, evaluate]
#    quality: 1                     # from 0 to 1: the gauges' weight in the adjustment
#    station_quality: {}            # by station, like {"00427": 0.5}
#    checks:                        # [ours]
#      enabled: true
#      max_neighbour_distance_m: 50000
#      stuck_mm: 2                  # that radar and neighbours saw while the gauge saw nothing
#      spike_mm: 10                 # a spike exceeds radar and neighbours by this,
#      spike_ratio: 5               # and by this factor
#    # Only where the files leave it open; see docs/gauges.md:
#    label: end                     # required: does a time mark the start or the end of a record?
#    stations: stations.csv         # station, lon, lat; unless the records have lon and lat
#    crs: EPSG:25832                # required for positions in x and y
#    timezone: Europe/Berlin        # required if times carry no offset
#    day_first: true                # required if dates like 01/02/2020 could be either
#    end_hour: 8                    # required for dates without a time: when the gauge is read
#    duration: 1h                   # of a record; by default the spacing of the times
#    cumulative: false              # true: values are a counter's readings
#    unit: mm                       # or 0.1mm, inch, mm/h
#    tips: null                     # true: a row is a tip of the bucket; by default as the rows look
#    tip_mm: 0.2                    # required if values count tips, or tips have no values
#    collects_in_gaps: null         # true: a reading after a gap holds its rain; by default on Mondays
#    columns: {}                    # your headings, also in `stations`, for station, time, date,
#                                   # precipitation, lon, lat, x, y, year, month, day, day_of_year,
#                                   # hour, minute, start, end and days

micro_rain_radars: {}               # see docs/x-band.md; [paper] is Burgemeister et al. 2024
#  NAME:
#    files: mrr/**/*.ave            # MRR-2 text or MRR-PRO netCDF
#    site: {lon: null, lat: null, altitude: null}
#    use: [calibrate, evaluate]
#    maintenance: []
#    freezing_level: null           # by default the top level's; one of the two is required
#    melting_depth_m: 500           # the beam must lie this far under it [ours]
#    calibration:
#      gauges: null                 # a network with a gauge within 1 km
#      offset_db: null              # added to dBZ and dBR; wins over the gauge
#      wind_loss: 0                 # the share of the rain that the gauge misses
#      hours: 3                     # this and the next: [paper]
#      min_temperature: 5
#      min_mm: 1                    # in a window; this and the next two: [ours]
#      max_outlier_db: 4            # from the median ratio
#      min_windows: 3

disdrometers: {}                    # see docs/disdrometers.md; with one, radars may be left out
#  NAME:                            # [paper] is Overeem et al. 2021
#    files: parsivel/*.log          # Parsivel telegrams, DISDRODB netCDF, MRR-2 or MRR-PRO
#    band: C                        # or [C, X]; by default the radars' wavelengths
#    wavelength_cm: 5.3             # or a list; wins over band
#    site: {altitude: null}         # for the fall speeds; by default the files', or sea level
#    period: null                   # {start, end}; by default all records
#    # Only where the files leave it open:
#    fields: [time, rate, "-", wawa]  # the telegram's fields in order, by name or number
#    timezone: UTC
#    day_first: true
#    label: end                     # does a time mark the start or the end of a record?
#    interval_s: 30                 # by default as stated, or the spacing of the times
#    area_mm2: 4560                 # by default a Parsivel's
#    # Micro rain radars:
#    height_m: 300                  # above the instrument; by default the third gate
#    freezing_level: null           # by default the top level's; one of the two is required
#    melting_depth_m: 500
#    checks:
#      max_rate_difference: 0.2     # from the sensor's own rate; this and the next: [paper]
#      max_diameter_mm: 9
#      speed_tolerance: 0.6         # around the terminal speed; this and the next two: [ours]
#      min_rate_mm_h: 0.1
#      min_drops: 10
#    scattering: {temperature: 15, shape: andsager, canting_deg: 0}  # or thurai, beard_chuang, sphere
#    zr:                            # [ours]
#      reflectivity: moment         # the sixth; or scattered, at the one band above
#      min_minutes: 20
#      min_mm: 0.5
#      min_rate_ratio: 2
#      dry_gap: 6h                  # between events
#      episodes: []                 # [{start: ..., end: ...}]; by default found, with:
#      episode_search: {min_minutes: 30, min_change_db: 2}
#    attenuation:
#      min_k_db_km: 0.05            # this and the next: [paper]
#      min_dbz: 30
#      min_minutes: 15              # [ours]

references: {}                      # finished products to evaluate; with one, radars may be left out
#  NAME:
#    files: radolan/*.gz            # RADOLAN, KNMI HDF5, ODIM composites or CF netCDF
#    independent: false             # true if it is known not to have used your gauges
#    radar_sites: []                # [[lon, lat], ...], for scores by distance
#    # Only where the files leave it open:
#    label: end                     # does a time mark the start or the end? Rates default to start
#    duration: 5min                 # of a map; by default the spacing of the times
#    variable: rain                 # netCDF
#    crs: EPSG:25833                # netCDF
#    zr: {a: 200, b: 1.6}           # for maps of reflectivity; as under accumulation

variants: {}
#  NAME: {attenuation: {method: none}, radars: {example: {calibration: {offset_db: 1}}}}

output: output
period: {start: null, end: null}    # up to but without the end; by default that of the files
timestep: null                      # like 5min; by default that of the slowest radar
grid: {crs: null, resolution: null, bounds: null}  # m; bounds are [xmin, ymin, xmax, ymax]
preset: null                        # see docs/presets.md; a variant can have its own
polar_levels: []                    # [1, 2] writes daily polar files of the lowest sweep
terrain: null                       # SRTM tiles or GeoTIFF, like dem/*.hgt.zip

freezing_level: null                # m above sea level; by default detected, or else 2300 [ours]
#  height: 3000                     # the same as a plain number
#  series: levels.csv               # or soundings of IGRA or Wyoming; or one of the next two
#  field: model/*.nc                # netCDF or GRIB; with `variable: NAME` if its name is not known
#  temperature: 14.5                # in Celsius, or a CSV file; it needs `altitude`
#  altitude: 12                     # of the thermometer, or of the ground that levels count from
#  above_ground: null               # of a series or field; by default as it says, like ERA5's deg0l
#  lapse_rate: 6.5                  # K/km
#  timezone: null                   # these two as for gauges
#  day_first: null
#  max_gap: 6h                      # longer gaps are not interpolated; 26h for soundings [ours]
#  fallback: 2300                   # where there is no value
#  detect: false                    # true prefers each volume's own melting layer

noise:                              # [Burgemeister et al. 2024]
  method: auto                      # running for files that still hold noise; or running, none
  percentile: 10
  factor: 1.03
  average_scans: 10
  max_age_h: 24                     # of a rain-free scan; this and the next two: [ours]
  max_range_trend: 1.04             # of the percentile, between the two outer quarters
  max_spread: 1.3                   # from a fifth of the percentile to twice it

alignment:
  method: fixed                     # or sun, which estimates what is null here; or none
  elevation: null                   # true, of a radar with one elevation
  elevation_offset: null            # or this, which is added to every elevation
  azimuth_offset: null              # subtracted from the measured azimuth
  # sun:
  # window_deg: 20                  # this and the next two: [Burgemeister et al. 2024]
  # min_minutes: 15
  # max_spread_deg: 1
  # max_elevation_error_deg: 6      # this and the next: [ours]
  # min_excess_db: 0.7              # of a spoke over the noise

clutter:
  method: auto                      # fuzzy where a sweep allows it, gradients for files with noise,
                                    # else single_pol; or one of these, static_map, or none
  unfiltered: false                 # true starts from TH, before the radar's Doppler filter
  # max_map_dbz: 25                 # static_map only: beside a stronger map, weak echoes go [ours]
  removed_as: missing               # or dry [Overeem et al. 2021]
  radar_flags: true
  max_ccor_db: 30                   # of the radar's Doppler filter [ours]
  halving_ccor_db: 3                # [paper]
  min_speed_m_s: null               # 1 removes slow echoes [Schleiss et al. 2020]
  fuzzy:
    scheme: robust                  # [ours]; or dutch, belgian [paper]
    weights: {}                     # by variable, over the scheme's: see docs/methods.md
    ramps: {}
    threshold: null
  speckle:                          # [ours]
    enabled: true
    min_neighbours: 2               # echoes among the 8 around a gate
  spokes:                           # [ours]
    enabled: true
    max_width_deg: 3
    min_excess_db: 6                # over the rays on both sides
    min_share_of_ray: 0.25
    max_power_spread_db: 2          # median deviation of dBZ - 20 log r along the ray
  ground:                           # [ours] texture, the drop to the sweeps above, Doppler, terrain
    enabled: true
    min_evidence: 1                 # that removes a gate; a higher one spares more
  holes:                            # [ours] small ones are filled before the sweeps are merged
    enabled: true
    max_width_m: 5000
  gradients:                        # [Burgemeister et al. 2024]; null or [] leaves a filter out
    tdbz: {gates: 3, threshold: 9}
    spin: {threshold_db: 3, gates: 5, max_count: 2}
    spikes:                         # against the rays at `distance`, over `length` gates
      - {distance: 1, length: 3, threshold_db: 3, max_share: 0.5}
      - {distance: 2, length: 11, threshold_db: 3, max_share: 0.5}
    rings:                          # against the gates at `distance`, over `length` rays
      - {distance: 1, length: 11, threshold_db: 3, max_share: 0.5}
      - {distance: 2, length: 11, threshold_db: 3, max_share: 0.5}
    speckles:
      - {rays: 3, gates: 3, min_wet: 3}
      - {rays: 3, gates: 5, min_wet: 5}
      - {rays: 5, gates: 5, min_wet: 10}
      - {rays: 5, gates: 7, min_wet: 16}
      - {rays: 7, gates: 7, min_wet: 26}
    wet_dbz: 5
    usual_noise_at_1km_dbz: -6.8    # less noise lowers wet_dbz as much; null is the paper [ours]
    max_island_km2: 0.5             # smaller patches go, where there is no static map [ours]
  fill:                             # of the gaps that `gradients` leaves
    enabled: true
    window: 11                      # a gap is dry unless more than this share of this window is wet,
    min_wet_share: 0.34             # as in the authors' code
    neighbours: 20                  # this and the next: [Burgemeister et al. 2024]
    length_m: 5000
    nugget: 0.01                    # [ours]
  static_map:
    enabled: null                   # by default for files that still hold noise
    rain_percentile: 75             # [Burgemeister et al. 2024]; the rest is [ours]
    max_far_rain_share: 0.1
    max_smooth_share: 0.1           # a smoother map is taken for rain, and refused
    min_scans: 50
    min_hours: 6
    max_scans: 800                  # the size of the sample
    statistic: median               # or mean, of linear Z [van de Beek et al. 2016]
    max_excess_db: 6                # the mean leaves out echoes this far above the median
  gabella:                          # on each radar's map [paper]
    enabled: true
    window_cells: 5
    max_drop_db: 6
    min_similar_cells: 6
    echo_threshold_dbz: 0
    min_area_to_outline: 1.3
    min_dbz: 7                      # weaker echoes are spared [ours]; -32 gives the paper's filter

calibration:
  method: offset                    # or mrr or sun, which estimate the offset unless it is given; or none
  offset_db: 0                      # added to the measured dBZ
  # mrr:
  # min_dbz: 10                     # this and the next: [Burgemeister et al. 2024]
  # max_dbz: 60
  # max_pia_db: 1                   # pairs with more are left out; null ignores attenuation
  # min_pairs: 100                  # these three: [ours]
  # min_correlation: 0.3
  # sun [ours]; see docs/error-budget.md:
  # solar_flux: 150                 # in sfu at the radar's wavelength, or a CSV file of time and flux
  # f107: 90                        # or the same at 10.7 cm
  # radar_constant_db: null         # these five by default from the files
  # antenna_gain_db: null
  # bandwidth_mhz: null
  # receive_loss_db: null
  # gas_correction_db_km: null      # two-way, as added by the radar; the spokes overrule it
  # gas_db_km: 0.008                # one way, at the ground
  # min_hits: 10
  # max_sd_db: 1.5
  # max_offset_db: 6                # a larger one is taken for a mistake

blockage:                           # [ours]; it needs terrain, sectors or min_range_m
  method: geometric                 # or none
  max_fraction: 0.5                 # a beam that loses more is not used
  min_range_m: 0                    # nearer gates are missing
  sectors: []                       # [{from_deg: 350, to_deg: 10, fraction: 1, max_elevation_deg: 90, from_range_m: 0}]

radome:
  method: none                      # or clutter_targets [van de Beek et al. 2016], with these [ours]:
  # targets: []                     # [{azimuth: 230, range_m: 3500}]; by default found
  # sector: null                    # {from_deg: 200, to_deg: 260}: corrected, and searched
  # max_range_m: 5000
  # min_dbz: 45                     # of a target, when dry
  # max_sd_db: 1
  # min_scans: 20                   # without rain at the radar, in a month
  # wet_dbz: 10                     # of the rain at the radar; with less nothing is corrected
  # max_loss_db: 8

attenuation:
  method: auto                      # kdp where a sweep has a phase, else kraemer; or kdp, zphi, kraemer, none
  coefficients_from: null           # a disdrometer, which gives the gammas and ranges left null here
  follow_bright_band: true          # a clear one overrules freezing_level; this and the next two: [ours]
  discount_bright_band: true        # kraemer and zphi count it as the rain that it melts into,
  max_spike_db: 8                   # and a gate this far above all around it as those; null for none
  # kdp and zphi:
  gamma: null                       # dB per degree; by default those of the band
  gamma_vertical: null
  gamma_range: null                 # [lowest, highest], for the uncertainty
  max_phase_pia_db: 50              # [ours]
  phase: &phase
    use_file_kdp: false             # true prefers a file's KDP to its PHIDP [paper]
    window_m: 3000                  # this and the next two: [Overeem et al. 2021]
    min_rhohv: 0.8
    max_noise_deg: 12
    min_dbz: 10                     # this and the next two: [ours]
    min_range_m: 2000
    max_excess_db: 6                # it may rise as in rain this much stronger; null checks nothing
  # exponent: 0.78                  # zphi only
  # kraemer:
  alpha_range: null                 # [lowest, highest]; by default those of the band
  beta_range: null
  alpha_steps: 100                  # this and the next four: [Overeem et al. 2021]
  beta_steps: 6
  max_dbz: 59
  max_pia_db: 10
  sector_rays: 10
  unmet_limits: cap                 # cap [ours], skip [paper] or keep [Burgemeister et al. 2024]

vpr:                                # [ours]
  method: fitted                    # or none
  max_correction_db: 10             # upward
  memory_minutes: 60                # the volumes of this time before share in the fit
  min_ratios: 20                    # with fewer there is no fit,
  standard_profile: true            # and the standard profile serves. With false, what has no fit is
                                    # not corrected and keeps its quality, as does convection
  search_m: null                    # a limit around the freezing level; by default any height
  melting_layer:
    enabled: true
    elevation_range_deg: [3.4, 11.5]
    rhohv_range: [0.75, 0.96]
    dbz_range: [30, 50]
    min_zdr_db: 0.8
    min_gates: 200

surface:
  method: quality_weighted          # or pseudo_cappi, which also takes:
  # height_m: 1500                  # above the antenna [Overeem et al. 2021]
  # interpolation: dbz              # or gaussian
  # gaussian_width_m: 500           # [ours]
  # max_elevation_deg: 90
  mast_height_m: 30                 # of the antenna above the ground [ours]
  max_height_m: 10000               # higher gates are not used [ours]
  max_overshoot_m: 2500             # this far above the lowest beam, a sweep cannot stand alone [ours]
  use_sweep_times: true             # false takes each volume as seen at the start of its step [ours]
  quality:                          # [paper]
    weight_by: uncertainty          # of the corrections [ours]; or correction, by their size [paper]
    halving_correction_db: 3
    height_low_m: 500
    height_middle_m: 1000
    height_high_m: 4000
    zero_range_m: 500000
    edge_taper_m: 50000

composite:
  method: quality_weighted          # or nearest, or range_weighted with peak_range_m: 70000 [ours]
  min_radars: 1                     # a step with fewer is missing

accumulation:
  method: advection                 # or none: each scan's rate holds for its step
  zr:
    a: 200                          # Z = a R^b [paper]
    b: 1.6
    min_dbz: 7                      # dry below this, and capped at the next; null for no limit
    max_dbz: 55                     # both [Overeem et al. 2021]
  zr_from: null                     # a disdrometer, or {disdrometer: NAME, over: record, fit: rain};
                                    # over can be event or episode, and fit log or nonlinear
  convective_zr: null               # like {a: 300, b: 1.4}, for Steiner's convective cells
  kdp_rain:                         # R = a Kdp^b in heavy rain, at C band [Schleiss et al. 2020]
    enabled: false
    a: 21
    b: 0.72
    min_kdp: 0.3
    min_dbz: 30
    phase: *phase
  remove_isolated: false            # this and the next: [Overeem et al. 2021]
  hourly_median_filter: false       # on the sum of each clock hour
  median_filter: false              # the same on each scan [ours]
  max_speed_m_s: 50                 # [paper]
  substeps: null                    # N of Eq. 5; by default from the speed, cell size and step

adjustment:
  method: kriging                   # or inverse_distance, barnes, mean_field, range_dependent, none
  duration: null                    # of a window; by default the coarsest gauges', 1h at least
  end_hour: null                    # at which a window ends; by default the gauges'
  timing: null                      # how finer networks adjust first: same (method), mean_field or
                                    # none; by default same, unless duration or history is set
  latency: null                     # 50min replays the real-time product [paper]; implies barnes
  history: null                     # 30d fits each factor on the last 30 days; implies mean_field
  min_gauges: 3                     # [ours]
  max_factor_db: 10                 # [paper]
  # kriging [ours]:
  neighbours: 24
  correlation_length_m: 60000
  nugget: 0.1
  # inverse_distance [ours]:
  # neighbours: 8
  # power: 2
  # smoothing_m: 1000
  # damping_mm: 1
  # barnes [paper]; its keys imply it:
  # short_range_m: null             # by default by season and duration
  # long_range_m: 500000
  # long_range_weight: 0.1
  # threshold_mm: 0.25
  # gauge_quality: 0.9
  # mean_field and range_dependent [ours]:
  # min_sum_mm: 1
  # degree: 2                       # range_dependent only

sums: [1h, 24h, month, period]      # any duration; 24h@06 ends at 06 UTC
min_availability: 0.833             # the share of its steps that a sum needs [paper]
keep: [noise, clutter, blockage, radome, attenuation, vpr]  # polar layers; those left out are
                                    # deleted once they are used

evaluation:
  durations: [1h, 24h]              # a network that cannot give any of them is scored at its own
  end_hour: 0                       # of sums that are longer than a network's records
  thresholds_mm: [0, 1, 5, 10]      # pairs whose gauge has more; 0 is all pairs
  same_site_m: 1000                 # gauges this close are left out together [ours]
  min_pairs: 5                      # with fewer there is no score [ours]
  heavy_rain:                       # for gauges of 1h or less [Schleiss et al. 2020]
    top_events: 50
    dry_gap: 6h
    min_event_mm: 1                 # [ours]
    match: nearest                  # or best_of_four, which flatters the radar

error_budget:                       # see docs/error-budget.md
  enabled: false
  variants: []                      # the rows in order; by default main, then the others
  radar: null                       # these three by default the radar and gauge nearest each other
  gauges: null
  station: null
  elevation: null                   # by default the lowest
  azimuth: null                     # these two choose another gate than that above the gauge
  range_m: null
  duration: null                    # 10min, or longer if the gauge or the radar is slower

report:
  outline: null                     # a GeoJSON file with borders or catchments, for the maps
  figures: null                     # all; or a list like [scores, rain]: see docs/report.md

overlap:                            # compares radars in matched volumes [Overeem et al. 2021]
  enabled: false
  max_height_difference_m: 200
  max_volume_ratio: 1.3
  max_seconds_apart: 240
  min_dbz: 7
