# Every setting with its default. Copy only what you change: a run needs no more than
# radars.NAME.files. Paths are relative to the config, and times are UTC.
# [paper] marks a published value (Overeem et al. 2025, unless named); [ours] marks our choice.

radars:
  example:
    files: raw/*.h5                 # a pattern, a folder, or a list of them; ** goes into folders
    site: {lon: null, lat: null, altitude: null}  # of the antenna; wins over the files
    band: null                      # C, X or S; by default from the files' wavelength, else C
    dated: []                       # [{start: 2020-03-01, end: 2021-01-01, calibration: {...}}]
    # Also here, and in dated entries: freezing_level, and the sections clutter to surface.

gauges: {}
#  NAME:
#    files: gauges/*.zip            # DWD station files, or CSV
#    use: [adjust, evaluate]
#    # For CSV only:
#    label: end                     # required: does a time mark the start or the end of a record?
#    stations: stations.csv         # station, lon, lat; unless the records have lon and lat
#    timezone: Europe/Berlin        # required if times carry no offset
#    day_first: true                # required if dates like 01/02/2020 could be either
#    end_hour: 8                    # required for dates without a time: when the gauge is read
#    duration: 1h                   # of a record; by default the spacing of the times

variants: {}
#  NAME: {attenuation: {method: none}, radars: {example: {calibration: {offset_db: 1}}}}

output: output
period: {start: null, end: null}    # up to but without the end; by default that of the files
timestep: null                      # like 5min; by default that of the slowest radar
grid: {crs: null, resolution: null, bounds: null}  # m; bounds are [xmin, ymin, xmax, ymax]
freezing_level: null                # m above sea level; by default 2300 [ours]

clutter:
  method: single_pol                # or none, which switches Gabella off too
  radar_flags: true
  speckle:                          # [ours]
    enabled: true
    min_neighbours: 2               # echoes among the 8 around a gate
  spokes:                           # [ours]
    enabled: true
    max_width_deg: 3
    min_excess_db: 6                # over the rays on both sides
    min_share_of_ray: 0.25
    max_power_spread_db: 2          # median deviation of dBZ - 20 log r along the ray
  gabella:                          # on each radar's map [paper]
    enabled: true
    window_cells: 5
    max_drop_db: 6
    min_similar_cells: 6
    echo_threshold_dbz: 0
    min_area_to_outline: 1.3
    min_dbz: 7                      # weaker echoes are spared [ours]; -32 gives the paper's filter

calibration:
  method: offset                    # or none
  offset_db: 0                      # added to the measured dBZ

attenuation:
  method: kraemer                   # or none
  alpha_range: null                 # [lowest, highest]; by default those of the band
  beta_range: null
  alpha_steps: 100                  # this and the next four: [Overeem et al. 2021]
  beta_steps: 6
  max_dbz: 59
  max_pia_db: 10
  sector_rays: 10
  unmet_limits: cap                 # cap [ours], skip [paper] or keep [Burgemeister et al. 2024]

vpr:
  method: none                      # the only method

surface:
  method: quality_weighted
  mast_height_m: 30                 # of the antenna above the ground [ours]
  max_height_m: 10000               # higher gates are not used [ours]
  max_overshoot_m: 2500             # this far above the lowest beam, a sweep cannot stand alone [ours]
  quality:                          # [paper]
    halving_correction_db: 3
    height_low_m: 500
    height_middle_m: 1000
    height_high_m: 4000
    zero_range_m: 500000
    edge_taper_m: 50000

composite:
  method: quality_weighted

accumulation:
  method: advection                 # or none: each scan's rate holds for its step
  zr:
    a: 200                          # Z = a R^b [paper]
    b: 1.6
    min_dbz: 7                      # dry below this, and capped at the next; null for no limit
    max_dbz: 55                     # both [Overeem et al. 2021]
  max_speed_m_s: 50                 # [paper]
  substeps: null                    # N of Eq. 5; by default from the speed, cell size and step

adjustment:
  method: barnes                    # or mean_field, or none
  duration: null                    # of a window; by default the coarsest gauges', 1h at least
  end_hour: null                    # at which a window ends; by default the gauges'
  min_gauges: 3                     # [ours]
  max_factor_db: 10                 # [paper]
  # barnes only [paper]:
  short_range_m: null               # by default by season and duration
  long_range_m: 500000
  long_range_weight: 0.1
  threshold_mm: 0.25
  gauge_quality: 0.9
  # mean_field only [ours]:
  # min_sum_mm: 1

sums: [1h, 24h, month, period]      # any duration; 24h@06 ends at 06 UTC
min_availability: 0.833             # the share of its steps that a sum needs [paper]

evaluation:
  durations: [1h, 24h]              # a network that cannot give any of them is scored at its own
  end_hour: 0                       # of sums that are longer than a network's records
  thresholds_mm: [0, 1, 5, 10]      # pairs whose gauge has more; 0 is all pairs
  same_site_m: 1000                 # gauges this close are left out together [ours]
