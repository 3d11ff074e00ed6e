# Every setting with its default. Copy only what you change: a run needs no more than
# radars.NAME.files. Paths are relative to the config, and times are UTC.
# Brackets give a value's unit and where it is from; "ours" marks a choice that no paper makes.
# The keys of other methods and of optional inputs are commented out. Those with ... are required.
# `make docs` writes this file from the settings classes. docs/config.md has the limits too.

radars:
  example:
    files: raw/*.h5                 # The radar's files: a pattern, a folder, or a list of them. `**` goes into folders,
                                    # and `{time:%Y/%m/%d}` stands for a date.
    members: ['*']                  # Patterns for the files to take from tar and zip archives.
    max_unreadable_share: 0.5       # The run fails if a larger share of the radar's files cannot be read.
    max_gap: null                   # A volume stands until a next one that comes within this time, like 20min, and 1h
                                    # at most. By default it is 15min, but a lost volume stays missing. [ours]
    maintenance: []                 # Times at which the alignment, clutter or calibration may have changed. These are
                                    # estimated apart for each period between them.
    time_from_name: null            # Takes the time from the file's name, by a strptime pattern for its start, like
                                    # `MLA%y%j%H%M`.
    label: start                    # Whether a volume's time marks the start or the end of its step.
    reader: null                    # Your function that reads these files, as `file.py:function`,
                                    # `package.module:function` or an entry point's name. With keyword arguments, write
                                    # `{method: ..., key: value}`. Without it, rainmill's readers recognise the format.
    site:                           # Where the antenna is. It wins over the files.
      lon: null                     # The longitude, east of Greenwich. [deg]
      lat: null                     # The latitude, north of the equator. [deg]
      altitude: null                # The height above sea level. [m]
    band: null                      # By default it follows from the files' wavelength, and else is C. The choices are
                                    # S, C, X.
    dated: []                       # Settings for a part of the time, like
                                    # `[{start: 2020-03-01, end: 2021-01-01, calibration: {offset_db: 1}}]`.
    # Also here, and in dated entries: freezing_level, terrain, polar_levels,
    # and the sections from noise to surface.

output: output                      # The folder for the results, the cache and the logs.
period:                             # The time to process. By default it is that of the files.
  start: null                       # The first time that counts, like 2020-06-01 or 2020-06-01T12:00.
  end: null                         # The first time that no longer counts.
timestep: null                      # The length of a step, like 5min. It must divide an hour. By default it is the scan
                                    # interval of the slowest radar.
grid:                               # The grid that all maps share.
  crs: null                         # A projection in metres, like EPSG:25833. By default it is the radars' UTM zone, or
                                    # an equal-area one for a wide network.
  resolution: null                  # The size of a cell. By default it is 100 to 1000 m, by the radars' range. [m]
  bounds: null                      # The extent, as [xmin, ymin, xmax, ymax] in `crs`. By default it is the radars'
                                    # reach. [m]

preset: null                        # A published chain: see docs/presets.md. A variant can name another.
source: null                        # One of the `references`, whose rain stands where that of the radars would: see
                                    # docs/other-inputs.md. A variant can name another, or `null` for the radars.
variants: {}                        # Other settings to run beside these, like `{raw: {attenuation: {method: none}}}`.
                                    # Under a variant's `radars.NAME` they hold for one radar: see docs/running.md.

freezing_level:                     # A height in m above sea level, or one of these sources. By default it is detected,
                                    # or else 2300 m is assumed. [ours]
  # height: null                    # A constant height above sea level. `freezing_level: 3000` is short for this. Give
                                    # only one of `height`, `series`, `field` and `temperature`. [m]
  # series: null                    # A table of the level over time, or soundings of IGRA or Wyoming.
  # field: null                     # A model's fields of the level, in netCDF or GRIB.
  # variable: null                  # The variable in `field`, if its name is not recognised.
  # above_ground: null              # Whether a series or field counts from the ground. By default it is as the file
                                    # says, as for ERA5's `deg0l`.
  # temperature: null               # A temperature, or a table of it over time, from which `lapse_rate` gives the
                                    # level. It needs `altitude`. [°C]
  # altitude: null                  # The height above sea level of the thermometer, or of the ground that levels count
                                    # from. [m]
  # lapse_rate: 6.5                 # How fast the temperature falls with height. [K/km]
  # timezone: null                  # The zone of a table's times, if they carry no offset.
  # day_first: null                 # Whether the day comes first in a table's dates like 01/02/2020.
  # max_gap: 6h                     # Longer gaps between values are not interpolated. For soundings the default is 26h.
                                    # [ours]
  # fallback: 2300                  # The height above sea level where there is no value. [m; ours]
  # detect: false                   # Whether each volume's melting layer is preferred, where one is detected.
terrain: null                       # SRTM tiles or GeoTIFF files, like `dem/*.hgt.zip`.
polar_levels: []                    # Which levels of the lowest sweep are written as daily polar files, like `[1, 2]`.

gauges:                             # Networks of rain gauges: see docs/gauges.md.
#   NAME:
#     files: ...                    # The gauges' files: those of a weather service or a logger, or CSV or xlsx tables.
#     stations: null                # A table with station, lon and lat, if the records have no positions.
#     duration: null                # The length of a record, like 1h. By default it is the spacing of the times.
#     cumulative: false             # Whether the values are a counter's readings.
#     tips: null                    # Whether each row is one tip of the bucket. By default the look of the rows
                                    # decides.
#     collects_in_gaps: null        # Whether a reading after a gap holds the rain of that gap, and so is dropped. By
                                    # default that is assumed on Mondays only.
#     use: [adjust, evaluate]       # Whether the gauges adjust the radar's rain, score it, or both.
#     quality: 1                    # The gauges' weight in the adjustment. A gauge with 0 is still scored.
#     station_quality: {}           # The same for single stations, like `{"00427": 0.5}`.
#     checks:                       # Rejects values that the radar and the neighbouring gauges contradict.
#       enabled: true               # Whether counter glitches, false zeros, isolated spikes and steady biases are
                                    # rejected.
#       max_neighbour_distance_m: 50000
                                    # Only gauges this near count as neighbours. [m; ours]
#       stuck_mm: 2                 # A gauge is stuck if the radar and its neighbours saw this much while it saw
                                    # nothing. [mm; ours]
#       spike_mm: 10                # A spike exceeds the radar and the neighbours by this. [mm; ours]
#       spike_ratio: 5              # A spike also exceeds them by this factor. [ours]
#       steady_ratio: 1.3           # A gauge loses a month in which it is steadily too low by this factor, or too high
                                    # by somewhat more. `null` switches that check off. [ours]
#     private:                      # Checks and corrects private weather stations against each other.
#       enabled: false              # Whether these are private stations. They adjust, and never score.
#       factor: 1.24                # What a typical station's rain must be multiplied by. The default is that of
                                    # Netatmo's in Amsterdam. [de Vos et al. 2019]
#       max_distance_m: 10000       # Stations this near are neighbours. [m; de Vos et al. 2019]
#       min_neighbours: 5           # With fewer there is no verdict. [de Vos et al. 2019]
#       influx_mm: 10               # A record with more is rejected. Where the neighbours have over 0.4 mm, the limit
                                    # grows with their rain. [mm; de Vos et al. 2019]
#       min_correlation: 0.15       # A station whose median correlation with its neighbours is lower is an outlier.
                                    # [de Vos et al. 2019]
#       strict: false               # Whether records without a verdict are rejected too. [de Vos et al. 2019]
#     undercatch:                   # Adds what the wind blows past the gauges, with temperatures from the
                                    # `freezing_level`.
#       method: none                # `richter` is for daily sums of Hellmann gauges, and `kochendorfer` for weighing
                                    # gauges with records of an hour or less.
#       altitude: null              # The gauges' height above sea level: one for all, or one for each station. By
                                    # default it is that of the top level's `terrain`. [m]
#       shelter: moderate           # For `richter`: how sheltered the gauges stand. The choices are open, slight,
                                    # moderate, strong.
#       shield: none                # For `kochendorfer`: the gauges' wind shield. The choices are none, single_alter.
#       wind: null                  # For `kochendorfer`: the usual speed, or a CSV file of time and wind. [m/s]
#       wind_at: 10m                # The height of that wind. The choices are gauge, 10m.
#     label: null                   # Whether a time marks the start or the end of its record. It is required if the
                                    # files leave that open.
#     timezone: null                # The zone, like UTC, Europe/Berlin or +01:00. It is required if the times carry no
                                    # offset.
#     day_first: null               # Whether the day comes first. It is required if dates like 01/02/2020 could be
                                    # either.
#     end_hour: null                # The hour at which the gauge is read. It is required for dates without a time. [h]
#     columns:                      # Your headings for these columns, where they are not recognised. They also hold in
                                    # `stations`; give a list if the two files differ.
#       station: null               # The station's name or number.
#       time: null                  # The time, with or without the date.
#       date: null                  # The date.
#       precipitation: null         # The rain.
#       lon: null                   # The longitude.
#       lat: null                   # The latitude.
#       x: null                     # The easting in `crs`.
#       y: null                     # The northing in `crs`.
#       year: null                  # The year.
#       month: null                 # The month.
#       day: null                   # The day of the month.
#       day_of_year: null           # The day of the year.
#       hour: null                  # The hour.
#       minute: null                # The minute.
#       start: null                 # The start of a record.
#       end: null                   # The end of a record.
#       days: null                  # The number of days whose rain a reading holds.
#     unit: mm                      # The unit of the values. The choices are mm, 0.1mm, inch, mm/h.
#     tip_mm: null                  # The rain of one tip. It is required if the values count tips, or the tips have no
                                    # values. [mm]
#     crs: null                     # The projection, like EPSG:25832. It is required for positions in x and y.

micro_rain_radars:                  # Instruments under the beam: see docs/x-band.md.
#   NAME:
#     files: ...                    # The instrument's files: MRR-2 text or MRR-PRO netCDF.
#     site:                         # Where it stands. This wins over the files.
#       lon: null                   # The longitude, east of Greenwich. [deg]
#       lat: null                   # The latitude, north of the equator. [deg]
#       altitude: null              # The height above sea level. [m]
#     use: [calibrate, evaluate]    # Whether it calibrates the radars above it, scores them, or both.
#     maintenance: []               # Times at which its calibration may have changed.
#     calibration:                  # How it is itself calibrated against a gauge.
#       hours: 3                    # The length of the windows whose sums are compared. [h; Burgemeister et al. 2024]
#       wind_loss: 0                # The share of the rain that the gauge misses.
#       min_temperature: 5          # A window counts only if it is this warm throughout, by the freezing level and its
                                    # lapse rate. [°C; Burgemeister et al. 2024]
#       min_mm: 1                   # A window counts if the geometric mean of the two sums reaches this. [mm; ours]
#       max_outlier_db: 4           # Windows whose ratio lies further from the median one are dropped. [dB; ours]
#       min_windows: 3              # With fewer windows there is no calibration. [ours]
#       gauges: null                # The name of a network that has a gauge within 1 km.
#       offset_db: null             # A known offset, which is added to dBZ and dBR. It wins over the gauge. [dB]
#     freezing_level: null          # The freezing level above it. It is required, here or at the top level. Its keys
                                    # are as in freezing_level.
#     melting_depth_m: 500          # A radar's beam is compared only if it lies this far under the freezing level.
                                    # [m; ours]

disdrometers:                       # Drop sensors: see docs/disdrometers.md. With one, `radars` may be left out.
#   NAME:
#     files: ...                    # The instrument's files: Parsivel telegrams, DISDRODB netCDF, MRR-2 or MRR-PRO.
#     band: []                      # The bands to fit the attenuation for, like C or [C, X]. By default the radars'
                                    # wavelengths serve. The choices are S, C, X.
#     wavelength_cm: []             # One or more exact wavelengths, like 5.3. They win over `band`. [cm]
#     site:                         # Its altitude sets the fall speeds. By default it is that of the files, or sea
                                    # level.
#       lon: null                   # The longitude, east of Greenwich. [deg]
#       lat: null                   # The latitude, north of the equator. [deg]
#       altitude: null              # The height above sea level. [m]
#     period:                       # The records to use. By default all are used.
#       # start: null               # The first time that counts, like 2020-06-01 or 2020-06-01T12:00.
#       # end: null                 # The first time that no longer counts.
#     freezing_level: null          # The freezing level, which a micro rain radar requires here or at the top level.
                                    # Its keys are as in freezing_level.
#     melting_depth_m: 500          # A micro rain radar's gate counts as rain only this far under the freezing level.
                                    # [m]
#     checks:                       # Which drops count, and which minutes the fits use.
#       max_rate_difference: 0.2    # A minute is left out if its rate differs from the sensor's by a larger share.
                                    # `null` checks nothing. [Overeem et al. 2021]
#       min_rate_mm_h: 0.1          # A minute with a lower rate is left out. [mm/h; ours]
#       min_drops: 10               # A minute with fewer drops is left out. [ours]
#       speed_tolerance: 0.6        # A drop counts if its speed is within this share of its terminal speed. [ours]
#       max_diameter_mm: 9          # A drop counts if it is smaller than this. [mm; Overeem et al. 2021]
#     scattering:                   # What the T-matrix assumes of the drops.
#       temperature: 15             # The temperature of the water. [°C]
#       shape: andsager             # The model of how flat a drop of each size is. The choices are andsager, thurai,
                                    # beard_chuang, sphere.
#       canting_deg: 0              # The standard deviation of the drops' tilt. [deg]
#     zr:                           # The fits of Z = a R^b.
#       min_minutes: 20             # A fit needs this many usable minutes of rain. [min; ours]
#       min_mm: 0.5                 # It needs this much rain in them. [mm; ours]
#       min_rate_ratio: 2           # The 95th percentile of the rates must be this many times the 5th, since steady
                                    # rain does not show the exponent. [ours]
#       dry_gap: 6h                 # So long without rain ends an event. [ours]
#       episodes: []                # The parts of events that get a relation each. By default they are searched for.
#         # - start: ...            # When the episode begins.
#         #   end: ...              # When it is over.
#       episode_search:             # How events are cut into episodes, if none are given.
#         min_minutes: 30           # An episode has at least this many usable minutes. [min; ours]
#         min_change_db: 2          # A cut must save as much squared error as a change of this size causes in the
                                    # shortest episode. [dB; ours]
#       reflectivity: moment        # `moment` takes Z as the sixth moment of the drop sizes. `scattered` takes it from
                                    # the T-matrix, and needs exactly one band or wavelength.
#     attenuation:                  # The fits of k = gamma Kdp and k = alpha Z^beta.
#       min_k_db_km: 0.05           # The fits take the minutes with at least this specific attenuation.
                                    # [dB/km; Overeem et al. 2021]
#       min_dbz: 30                 # Those minutes must also reach this reflectivity. [dBZ; Overeem et al. 2021]
#       min_minutes: 15             # With fewer such minutes there is no fit. [min; ours]
#     fields: null                  # A telegram's fields in order, by name or number, if they are not recognised. `-`
                                    # skips one, as in `[time, rate, "-", wawa]`.
#     timezone: null                # The zone of the times, if they carry no offset. By default it is UTC, with a note.
#     day_first: null               # Whether the day comes first, if dates like 01/02/2020 could be either.
#     label: end                    # Whether a time marks the start or the end of its record.
#     interval_s: null              # The length of a record. By default it is as stated, or the spacing of the times.
                                    # [s]
#     area_mm2: null                # The sampling area. By default it is a Parsivel's. [mm²]
#     height_m: null                # The height above a micro rain radar of the gate to use. By default it is the third
                                    # gate. [m]

references:                         # Finished products to evaluate: see docs/other-inputs.md. With one, `radars` may be
                                    # left out.
#   NAME:
#     files: ...                    # The product's files: RADOLAN, KNMI HDF5, ODIM composites, CF netCDF or GeoTIFF.
#     label: null                   # Whether a map's time marks its start or its end, if the files leave that open. For
                                    # rates it is the start by default.
#     duration: null                # The length of a map, like 5min, if the files leave it open. By default it is the
                                    # spacing of the times.
#     variable: null                # The netCDF variable with the rain, if it is not recognised.
#     crs: null                     # The projection, like EPSG:25833, if a file states none.
#     unit: null                    # The unit of the values, like mm, 0.1mm, mm/h or dBZ, if a file states none.
#     gabella:                      # Removes clutter from maps of reflectivity or rate, or of sums over at most 15min.
#       enabled: false              # Whether this filter runs.
#       window_cells: 5             # The side of the window around a cell. It must be odd. [Overeem et al. 2025]
#       max_drop_db: 6              # A neighbour is similar if it lies less than this below the cell.
                                    # [dB; Overeem et al. 2025]
#       min_similar_cells: 6        # A cell with fewer similar neighbours in its window is removed.
                                    # [Overeem et al. 2025]
#       echo_threshold_dbz: 0       # Touching cells above this form one area. [dBZ; Overeem et al. 2025]
#       min_area_to_outline: 1.3    # An area is removed if its number of cells over that of its outline is lower.
                                    # [Overeem et al. 2025]
#       min_dbz: 7                  # Weaker echoes are spared. -32 gives the paper's filter. [dBZ; ours]
#     zr:                           # Turns maps of reflectivity into rain.
#       a: 200                      # The factor in Z = a R^b. [Overeem et al. 2025]
#       b: 1.6                      # The exponent in Z = a R^b. [Overeem et al. 2025]
#       min_dbz: 7                  # Weaker echoes are dry. `null` sets no limit. [dBZ; Overeem et al. 2021]
#       max_dbz: 55                 # Stronger echoes count as this. `null` sets no limit. [dBZ; Overeem et al. 2021]
#     independent: false            # Whether the product is known not to have used your gauges.
#     radar_sites: []               # Where its radars stand, as [[lon, lat], ...], for the scores by distance. [deg]

noise:
  method: auto                      # auto, running: Subtracts a running noise level. As `auto`, it does so only for
                                    # files that still hold noise.
                                    # none: Leaves this stage out.
  percentile: 10                    # This percentile of a scan's Z/r² is its noise level. [Burgemeister et al. 2024]
  factor: 1.03                      # The level is multiplied by this before it is subtracted.
                                    # [Burgemeister et al. 2024]
  average_scans: 10                 # The level is averaged over this many rain-free scans. [Burgemeister et al. 2024]
  max_age_h: 24                     # A rain-free scan serves for this long after it, or else before it. [h; ours]
  max_range_trend: 1.04             # In a rain-free scan, the percentile differs by this factor at most between the two
                                    # outer quarters of the range. [ours]
  max_spread: 1.3                   # In a rain-free scan, the far gates' power rises by this factor at most from a
                                    # fifth of the percentile to twice it. [ours]

alignment:
  method: fixed                     # fixed: Applies the angles that are given.
                                    # sun: Estimates from sunrises and sunsets the angles that are not given.
                                    # none: Leaves this stage out.
  elevation: null                   # The true elevation of a radar that has only one. [deg]
  elevation_offset: null            # This is added to every elevation. Give it or `elevation`, not both. [deg]
  azimuth_offset: null              # This is subtracted from the measured azimuth. [deg]
  # -- For sun
  # min_minutes: 15                 # A sunrise or sunset counts if its hits span this long. Lower it for a narrow beam,
                                    # or in the tropics. [min; Burgemeister et al. 2024]
  # max_spread_deg: 1               # It counts if the standard deviations of its offsets are under this.
                                    # [deg; Burgemeister et al. 2024]
  # window_deg: 20                  # The spoke is sought in a sector this wide around the sun.
                                    # [deg; Burgemeister et al. 2024]
  # max_elevation_error_deg: 6      # It is sought while the sun is within this of a sweep's stated elevation.
                                    # [deg; ours]
  # min_excess_db: 0.7              # A spoke exceeds the noise by this much. [dB; ours]

clutter:
  method: auto                      # auto: Takes `fuzzy` where a sweep allows it, `gradients` for files that still hold
                                    # noise, and else `single_pol`.
                                    # fuzzy: Adds fuzzy logic on the polarimetric moments to the tests of `single_pol`.
                                    # single_pol: Removes flagged gates, speckle, spokes and ground echoes, without
                                    # polarimetry.
                                    # gradients: Texture, spike, ring and speckle filters for short gates (Burgemeister
                                    # et al. 2024).
                                    # static_map: Subtracts the static map, and does no more (van de Beek et al. 2016).
                                    # wradlib_gabella: wradlib's Gabella filter on each sweep, for lone peaks and thin
                                    # echoes.
                                    # none: Leaves this stage out.
                                    # The method can also be a function of yours, like `file.py:function`.
  gabella:                          # The Gabella filter on each radar's map.
    enabled: true                   # Whether this filter runs.
    window_cells: 5                 # The side of the window around a cell. It must be odd. [Overeem et al. 2025]
    max_drop_db: 6                  # A neighbour is similar if it lies less than this below the cell.
                                    # [dB; Overeem et al. 2025]
    min_similar_cells: 6            # A cell with fewer similar neighbours in its window is removed.
                                    # [Overeem et al. 2025]
    echo_threshold_dbz: 0           # Touching cells above this form one area. [dBZ; Overeem et al. 2025]
    min_area_to_outline: 1.3        # An area is removed if its number of cells over that of its outline is lower.
                                    # [Overeem et al. 2025]
    min_dbz: 7                      # Weaker echoes are spared. -32 gives the paper's filter. [dBZ; ours]
  holes:                            # Small holes are filled before the sweeps are merged.
    enabled: true                   # Whether holes are filled.
    max_width_m: 5000               # A hole is filled if it is no wider than this, along the ray or across it.
                                    # [m; ours]
  static_map:                       # The echo that is always there is subtracted.
    enabled: null                   # Whether the map is made and subtracted. By default it is for files that still hold
                                    # noise.
    rain_percentile: 75             # A scan is mostly dry if its share of gates over 5 dBZ is within this percentile of
                                    # all scans'. [Burgemeister et al. 2024]
    max_far_rain_share: 0.1         # A scan is left out if a larger share of its outer half holds rain. [ours]
    max_smooth_share: 0.1           # A map with smooth echo in a larger share of its gates is taken for rain, and
                                    # refused. [ours]
    min_scans: 50                   # A map needs this many mostly dry scans. [ours]
    min_hours: 6                    # Those scans must lie in this many different hours. [h; ours]
    max_scans: 800                  # The size of the even sample of scans that is looked at. [ours]
    statistic: median               # A gate's value is the `median` of the scans, or their `mean` in linear Z (van de
                                    # Beek et al. 2016).
    max_excess_db: 6                # The mean leaves out echoes more than this above the gate's median. [dB; ours]
  unfiltered: false                 # Whether the chain starts from TH, before the Doppler filter.
  removed_as: missing               # What a removed echo becomes. Overeem et al. (2021) take it as `dry`. [ours]
  # -- For auto, fuzzy, single_pol
  radar_flags: true                 # Whether gates are removed that the radar itself has flagged as clutter.
  speckle:                          # Removes echoes that are too small to be precipitation.
    enabled: true                   # Whether this test runs.
    min_neighbours: 2               # An echo needs this many echoes among the 8 gates around it. [ours]
  spokes:                           # Removes rays that the sun or another transmitter lights up.
    enabled: true                   # Whether this test runs.
    max_width_deg: 3                # A ray is compared with those this far to either side, so wider spokes are not
                                    # found. [deg; ours]
    min_excess_db: 6                # A spoke's gates exceed the rays on both sides by this much. [dB; ours]
    min_share_of_ray: 0.25          # A spoke has such gates along this share of its ray. [ours]
    max_power_spread_db: 2          # Along a spoke, the median deviation of dBZ - 20 log r is this at most. [dB; ours]
  ground:                           # Removes echoes of the ground and the sea by their texture, the drop to the sweeps
                                    # above, Doppler and terrain.
    enabled: true                   # Whether these tests run.
    min_evidence: 1                 # The sum of the tests' evidence that removes a gate. A higher one spares more.
                                    # [ours]
  max_ccor_db: 30                   # A gate is removed if the radar's Doppler filter took more than this from it.
                                    # `null` removes none. [dB; ours]
  halving_ccor_db: 3                # A gate's quality is halved if the Doppler filter took this much from it.
                                    # [dB; Overeem et al. 2025]
  min_speed_m_s: null               # Echoes with a lower radial speed are removed, also rain that moves across the
                                    # beam. The paper has 1. [m/s; Schleiss et al. 2020]
  # -- For auto, gradients
  gradients:                        # The filters for short gates, which need only the reflectivity. `null` or `[]`
                                    # leaves one out.
    tdbz:                           # Finds a rough texture along the ray.
      gates: 3                      # The length of the window along the ray. [Burgemeister et al. 2024]
      threshold: 9                  # A gate is removed if the mean squared step in its window is larger.
                                    # [dB²; Burgemeister et al. 2024]
    spin:                           # Finds steps along the ray that often change their sign.
      threshold_db: 3               # A change of sign counts if its two steps are larger than this on average.
                                    # [dB; Burgemeister et al. 2024]
      gates: 5                      # The length of the window along the ray. [Burgemeister et al. 2024]
      max_count: 2                  # A gate is removed if its window has more such changes. [Burgemeister et al. 2024]
    spikes:                         # Up to two filters for lines along a ray: against the rays at `distance`, over
                                    # `length` gates. [Burgemeister et al. 2024]
      - {distance: 1, length: 3, threshold_db: 3, max_share: 0.5}
      - {distance: 2, length: 11, threshold_db: 3, max_share: 0.5}
      # - distance: ...             # A gate is compared with the two that lie this many steps to either side of the
                                    # line.
      #   length: ...               # The length of the window along the line, in steps.
      #   threshold_db: 3           # A gate stands out if it exceeds both of those by more than this.
                                    # [dB; Burgemeister et al. 2024]
      #   max_share: 0.5            # A gate is removed if a larger share of its window stands out.
                                    # [Burgemeister et al. 2024]
    rings:                          # Up to two filters for arcs: against the gates at `distance`, over `length` rays.
                                    # Its keys are as in clutter.gradients.spikes. [Burgemeister et al. 2024]
      - {distance: 1, length: 11, threshold_db: 3, max_share: 0.5}
      - {distance: 2, length: 11, threshold_db: 3, max_share: 0.5}
    speckles:                       # Up to five filters for the small patches that the others leave.
                                    # [Burgemeister et al. 2024]
      - {rays: 3, gates: 3, min_wet: 3}
      - {rays: 3, gates: 5, min_wet: 5}
      - {rays: 5, gates: 5, min_wet: 10}
      - {rays: 5, gates: 7, min_wet: 16}
      - {rays: 7, gates: 7, min_wet: 26}
      # - rays: ...                 # The width of the window.
      #   gates: ...                # The length of the window.
      #   min_wet: ...              # An echo is removed if its window has fewer wet gates.
    wet_dbz: 5                      # A gate above this counts as wet, for the speckle filters and the filling.
                                    # [dBZ; Burgemeister et al. 2024]
    usual_noise_at_1km_dbz: -6.8    # A radar with less noise is taken to read low, and `wet_dbz` is lowered as much.
                                    # The default is the noise of Hamburg's radar, once calibrated. `null` gives the
                                    # paper's fixed limit. [dBZ; ours]
    max_island_km2: 0.5             # Smaller patches of echo are removed, where there is no static map. [km²; ours]
  fill:                             # Fills the gaps that `gradients` leaves in rain, by kriging.
    enabled: true                   # Whether gaps are filled.
    window: 11                      # The side of the window around a removed gate, in rays and in gates.
                                    # [the code of Burgemeister et al. 2024]
    min_wet_share: 0.34             # A removed gate becomes dry unless more than this share of its window is wet.
                                    # [the code of Burgemeister et al. 2024]
    neighbours: 20                  # A gate is kriged from this many of the nearest that are left.
                                    # [Burgemeister et al. 2024]
    length_m: 5000                  # The length scale of the Gaussian covariance. [m; Burgemeister et al. 2024]
    nugget: 0.01                    # The nugget, as a share of the sill. [ours]
  # -- For auto, fuzzy
  fuzzy:                            # Scores each echo by its polarimetric moments.
    scheme: robust                  # The set of weights, ramps and threshold. `dutch` and `belgian` are those of
                                    # Overeem et al. 2025. `robust` spares melting snow and hail. [ours]
    weights: {}                     # Weights by variable, which replace the scheme's: see docs/methods.md.
    ramps: {}                       # By variable, the values at which a gate looks not at all and fully like clutter.
                                    # They replace the scheme's.
    threshold: null                 # Echoes are removed whose score, from 0 for clutter to 1 for weather, is lower. By
                                    # default it is the scheme's.
  # -- For static_map
  # max_map_dbz: 25                 # Where the map is stronger than this, a gate is removed unless what is left is as
                                    # strong as the map. [dBZ; ours]
  # -- For wradlib_gabella
  # wsize: 5                        # The window's side, in rays and gates. [wradlib]
  # thrsnorain: 0                   # Gates above this make up an echo. [dBZ; wradlib]
  # tr1: 6                          # A neighbour that is less than this below a gate supports it. [dB; wradlib]
  # n_p: 6                          # A gate with fewer supporting neighbours is removed. [wradlib]
  # tr2: 1.3                        # An echo with a lower ratio of area to edge is removed. [wradlib]
  # rm_nans: true                   # Whether missing gates count as very strong ones, or else are left out. [wradlib]
  # radial: false                   # Whether only the neighbours on the same ray count. [wradlib]

blockage:
  method: geometric                 # geometric: Corrects for the share of the beam that is cut off (ours). It has work
                                    # only with `terrain`, `sectors` or `min_range_m`.
                                    # none: Leaves this stage out.
  sectors: []                       # Obstacles that the terrain does not show.
    # - from_deg: ...               # The azimuth at which the sector begins. [deg]
    #   to_deg: ...                 # The azimuth at which it ends, clockwise from there. [deg]
    #   fraction: 1                 # The share of the beam that the obstacle cuts off.
    #   max_elevation_deg: 90       # Higher sweeps pass over it. [deg]
    #   from_range_m: 0             # The range at which it stands. [m]
  max_fraction: 0.5                 # A beam that loses up to this share is corrected. Gates behind a larger loss are
                                    # missing. [ours]
  min_range_m: 0                    # Nearer gates are missing. [m]

radome:
  method: none                      # none: Leaves this stage out.
                                    # clutter_targets: Takes the loss in a wet radome from clutter that is steady when
                                    # dry (van de Beek et al. 2016).
  # -- For clutter_targets
  # targets: []                     # Steady clutter near the radar. By default it is searched for.
  #   # - azimuth: ...              # The target's azimuth. [deg]
  #   #   range_m: ...              # Its distance from the radar. [m]
  # sector:                         # Only this sector is searched and corrected. By default all are.
  #   # from_deg: ...               # The azimuth at which the sector begins. [deg]
  #   # to_deg: ...                 # The azimuth at which it ends, clockwise from there. [deg]
  # max_range_m: 5000               # Targets are sought within this range. [m; ours]
  # min_dbz: 45                     # A target is this strong when dry. [dBZ; ours]
  # max_sd_db: 1                    # Its standard deviation when dry is this at most. [dB; ours]
  # min_scans: 20                   # A month needs this many scans without rain at the radar. [ours]
  # wet_dbz: 10                     # With less rain than this at the radar, nothing is corrected. [dBZ; ours]
  # max_loss_db: 8                  # The two-way loss is capped at this. [dB; ours]

gases:
  method: standard                  # standard: Adds the loss of a standard atmosphere, less what the radar's processor
                                    # has added.
                                    # none: Leaves this stage out.
  corrected_db_km: null             # The two-way rate that the radar's processor has added, or 0. By default it is that
                                    # of the files. Where neither gives it, nothing is corrected. [dB/km]
  use_file_rate: true               # Whether the rate that a file states is used.

calibration:
  method: offset                    # offset: Adds a known offset.
                                    # mrr: Estimates the offset from micro rain radars, unless it is given: see
                                    # docs/x-band.md.
                                    # sun: Estimates the offset from the power of sun hits, unless it is given: see
                                    # docs/error-budget.md.
                                    # clutter: Follows the drift of the strongest ground clutter since a baseline. It
                                    # needs no polarimetry.
                                    # self_consistency: Holds Z and ZDR against the rise of the phase in rain (Gourley
                                    # et al. 2009).
                                    # overlap: Solves the whole network for the offsets that make overlapping radars
                                    # agree with an anchor.
                                    # none: Leaves this stage out.
  compare: []                       # Other methods, which are estimated and shown beside it but not applied, like
                                    # `[clutter, {method: sun, f107: 70}]`.
  zdr_offset_db: null               # This is added to the measured ZDR, in place of any estimate. [dB]
  zdr_from: null                    # What the offset of ZDR is estimated from, for each maintenance period. The choices
                                    # are light_rain, vertical.
  # -- For offset
  offset_db: 0                      # This is added to the measured dBZ. [dB]
  # -- For mrr, sun, clutter, self_consistency, overlap
  # offset_db: null                 # A known offset, which is added to the measured dBZ in place of the estimate. [dB]
  # -- For clutter, self_consistency, overlap
  # max_offset_db: 10               # A larger offset is taken for a fault, and not applied. [dB; ours]
  # -- For self_consistency, overlap
  # by: period                      # Whether each day gets its own offset, smoothed over five days, or each maintenance
                                    # period.
  # -- For mrr
  # min_dbz: 10                     # A pair counts if the mean of its two sides reaches this.
                                    # [dBZ; Burgemeister et al. 2024]
  # max_dbz: 60                     # A pair counts if that mean is under this. [dBZ; Burgemeister et al. 2024]
  # max_pia_db: 1                   # Up to this much attenuation is corrected, and pairs with more are left out. `null`
                                    # ignores attenuation. [dB; ours]
  # min_pairs: 100                  # With fewer pairs a period is not calibrated. [ours]
  # min_correlation: 0.3            # With a lower correlation of the pairs a period is not calibrated. [ours]
  # -- For sun
  # min_hits: 10                    # With fewer sun hits a period is not calibrated. [ours]
  # max_sd_db: 1.5                  # The fit is refused if the hits scatter around it by more than this. [dB; ours]
  # max_offset_db: 6                # A larger offset is taken for a mistake in the flux or the constants, and refused.
                                    # [dB; ours]
  # gas_db_km: 0.008                # The one-way attenuation by gases at the ground. [dB/km; ours]
  # solar_flux: null                # The sun's flux at the radar's wavelength: a number like 150, or a CSV file of time
                                    # and flux. [sfu]
  # f107: null                      # The same at 10.7 cm, which is converted by band. Give it or `solar_flux`, not
                                    # both. [sfu]
  # radar_constant_db: null         # The radar constant, with the losses. By default it is that of the files. [dB]
  # antenna_gain_db: null           # The antenna's gain. By default it is that of the files. [dB]
  # bandwidth_mhz: null             # The receiver's bandwidth. By default it is that of the files. [MHz]
  # receive_loss_db: null           # The loss on the way to the receiver. By default it is that of the files. [dB]
  # gas_correction_db_km: null      # The two-way correction for gases that the radar adds. By default it is that of the
                                    # files. The slope of the spokes overrules it. [dB/km]
  # -- For clutter
  # min_count: 3                    # A day needs this many scans. [ours]
  # by: day                         # Whether each day gets its own offset, smoothed over five days, or each maintenance
                                    # period.
  # min_dbz: 50                     # A cell is a target if it exceeds this in half of the baseline's scans.
                                    # [dBZ; Louf and Protat 2023]
  # max_range_m: 20000              # Targets lie within this range. [m; Louf and Protat 2023]
  # baseline_offset_db: 0           # What the radar needed during the baseline, if that is known. [dB]
  # baseline_start: null            # From when the radar counts as right. By default that is its first scan in the run.
  # baseline_days: 7                # The baseline lasts this long, or until the next maintenance date. [d; ours]
  # -- For self_consistency
  # min_count: 10                   # A day needs this many rays. [ours]
  # min_rise_deg: 4                 # A ray counts if its phase rises by this much in rain. [deg; ours]
  # max_rise_deg: 20                # It ends after this much, so that the attenuation stays small. [deg; ours]
  # phase:                          # How the differential phase is filtered.
  #   use_file_kdp: false           # Whether a file's KDP is preferred to its PHIDP, as in Overeem et al. 2025.
  #   window_m: 3000                # The phase is averaged over this length of the ray. [m; Overeem et al. 2021]
  #   min_rhohv: 0.8                # The phase of gates with a lower RHOHV is not used. [Overeem et al. 2021]
  #   max_noise_deg: 12             # The phase is not used where its noise along the ray is higher.
                                    # [deg; Overeem et al. 2021]
  #   min_dbz: 10                   # The phase of weaker echoes is not used. [dBZ; ours]
  #   min_range_m: 2000             # The phase of nearer gates is not used. [m; ours]
  #   max_excess_db: 6              # The phase may rise as fast as in rain that is this much stronger. `null` checks
                                    # nothing. [dB; ours]
  # -- For overlap
  # anchor: ...                     # The radar that counts as right, with whatever calibration it has.
  # min_count: 300                  # Two radars need this many matches in a day. [ours]

attenuation:
  method: auto                      # auto: Takes `kdp` where a sweep has a usable phase, and else `kraemer`.
                                    # kdp: Takes the attenuation from the rise of the differential phase (Overeem et al.
                                    # 2021).
                                    # zphi: Spreads the total of `kdp` along the ray by the reflectivity (Testud et al.
                                    # 2000).
                                    # kraemer: Sums the attenuation from the reflectivity, within limits (Jacobi and
                                    # Heistermann 2016).
                                    # wradlib_hitschfeld_bordan: wradlib's correction after Hitschfeld and Bordan
                                    # (1954). It diverges in heavy rain.
                                    # wradlib_constrained: wradlib's constrained correction (Jacobi and Heistermann
                                    # 2016).
                                    # none: Leaves this stage out.
                                    # The method can also be a function of yours, like `file.py:function`.
  coefficients_from: null           # A disdrometer, which gives the gammas and ranges that are not set.
  follow_bright_band: true          # Whether a clear bright band overrules `freezing_level`. [ours]
  # -- For auto, kdp, zphi, kraemer
  max_spike_db: 8                   # For `kraemer` and `zphi`, a gate this far above all around it counts as the
                                    # strongest of those. `null` leaves it as it is. [dB; ours]
  discount_bright_band: true        # Whether `kraemer` and `zphi` count the bright band as the rain that it melts into.
                                    # [ours]
  # -- For auto, kdp, zphi
  gamma: null                       # The attenuation for each degree of phase shift. By default it is that of the band.
                                    # [dB/deg]
  gamma_vertical: null              # The same at vertical polarization, for correcting ZDR. By default it is the
                                    # band's, scaled with `gamma`. [dB/deg]
  gamma_range: null                 # [lowest, highest], which gives the uncertainty. By default it is the band's,
                                    # scaled with `gamma`. [dB/deg]
  max_phase_pia_db: 50              # The attenuation from the phase is capped at this. [dB; ours]
  phase:                            # How Kdp is taken from the differential phase.
    use_file_kdp: false             # Whether a file's KDP is preferred to its PHIDP, as in Overeem et al. 2025.
    window_m: 3000                  # The phase is averaged over this length of the ray. [m; Overeem et al. 2021]
    min_rhohv: 0.8                  # The phase of gates with a lower RHOHV is not used. [Overeem et al. 2021]
    max_noise_deg: 12               # The phase is not used where its noise along the ray is higher.
                                    # [deg; Overeem et al. 2021]
    min_dbz: 10                     # The phase of weaker echoes is not used. [dBZ; ours]
    min_range_m: 2000               # The phase of nearer gates is not used. [m; ours]
    max_excess_db: 6                # The phase may rise as fast as in rain that is this much stronger. `null` checks
                                    # nothing. [dB; ours]
  # -- For auto, kraemer
  alpha_range: null                 # [lowest, highest] alpha in k = alpha Z^beta, with k in dB/km. By default it is
                                    # that of the band.
  beta_range: null                  # [lowest, highest] beta. By default it is that of the band.
  alpha_steps: 100                  # A ray that breaks a limit steps down through this many values of alpha.
                                    # [Overeem et al. 2021]
  beta_steps: 6                     # If no alpha will do, it steps down through this many values of beta.
                                    # [Overeem et al. 2021]
  max_dbz: 59                       # The limit on the corrected reflectivity. [dBZ; Overeem et al. 2021]
  max_pia_db: 10                    # The limit on the two-way attenuation. [dB; Overeem et al. 2021]
  sector_rays: 10                   # Where fewer adjacent rays than this break a limit, they are matched to their
                                    # neighbours' attenuation. [Overeem et al. 2021]
  unmet_limits: cap                 # For a ray that still breaks a limit, `cap` corrects up to `max_pia_db`, `skip`
                                    # corrects nothing (Overeem et al. 2025), and `keep` takes the last attempt
                                    # (Burgemeister et al. 2024). [ours]
  # -- For wradlib_hitschfeld_bordan, wradlib_constrained
  # max_dbz: 59                     # A corrected gate above this is implausible. [dBZ; wradlib]
  # liquid_only: false              # Whether only gates below the freezing level attenuate. wradlib knows no freezing
                                    # level. [wradlib]
  # -- For zphi
  # exponent: 0.78                  # The ray's total attenuation is spread along it as Z to this power.
  # -- For wradlib_hitschfeld_bordan
  # a: 0.000167                     # a of k = a Z^b, one way in dB/km. [wradlib]
  # b: 0.7                          # b of k = a Z^b. [wradlib]
  # mode: zero                      # Whether an implausible gate stays uncorrected, or stops the run. The choices are
                                    # zero, except. [ours]
  # -- For wradlib_constrained
  # a_max: 0.000167                 # a of k = a Z^b, one way in dB/km. [wradlib]
  # a_min: 2.33e-05                 # a of k = a Z^b, one way in dB/km. [wradlib]
  # n_a: 4                          # How many values of that range are tried. [wradlib]
  # b_max: 0.7                      # b of k = a Z^b. [wradlib]
  # b_min: 0.65                     # b of k = a Z^b. [wradlib]
  # n_b: 6                          # How many values of that range are tried. [wradlib]
  # max_pia_db: 20                  # A greater loss is implausible. [dB; wradlib]
  # sector_thr: 10                  # Narrower sectors of implausible rays take the loss beside them. [wradlib]

vpr:
  method: fitted                    # fitted: Fits a vertical profile of reflectivity for each precipitation class
                                    # (ours).
                                    # none: Leaves this stage out.
                                    # The method can also be a function of yours, like `file.py:function`.
  max_correction_db: 10             # No gate is raised by more than this. [dB; ours]
  min_ratios: 20                    # With fewer ratios between elevations there is no fit. [ours]
  search_m: null                    # The melting layer is sought this far around the freezing level. By default it is
                                    # sought at any height. [m]
  memory_minutes: 60                # The volumes of this time before share in the fit. [min; ours]
  standard_profile: true            # Whether the standard profile serves where there is no fit. Without it, such gates
                                    # are not corrected and keep their quality, as does convection. [ours]
  melting_layer:                    # Detects the melting layer in the polarimetric moments.
    enabled: true                   # Whether it is detected.
    elevation_range_deg: [3.4, 11.5]
                                    # The sweeps between these elevations are searched. [deg; ours]
    rhohv_range: [0.75, 0.96]       # A melting gate has an RHOHV between these. [ours]
    dbz_range: [30, 50]             # The strongest echo within 500 m of its height lies between these. [dBZ; ours]
    min_zdr_db: 0.8                 # The highest ZDR there reaches this, if the sweep has ZDR. [dB; ours]
    min_gates: 200                  # A layer needs this many melting gates. [ours]

surface:
  method: quality_weighted          # quality_weighted: Takes the mean of all sweeps, weighted by their quality (Overeem
                                    # et al. 2025).
                                    # pseudo_cappi: Takes the reflectivity at one height, or as near to it as the sweeps
                                    # come.
                                    # The method can also be a function of yours, like `file.py:function`.
  mast_height_m: 30                 # The antenna's height above the ground. No beam counts as lower. [m; ours]
  max_height_m: 10000               # Gates higher above the ground are not used. [m; ours]
  max_overshoot_m: 2500             # A gate this far above the lowest beam counts only where a lower one has data.
                                    # [m; ours]
  use_sweep_times: true             # Whether a map has the time at which its sweeps were measured. Otherwise each
                                    # volume is taken as seen at the start of its step. [ours]
  quality:                          # The quality index, by which sweeps and radars are weighted.
    weight_by: uncertainty          # A gate loses quality by the `uncertainty` of its corrections, or with `correction`
                                    # by their size (Overeem et al. 2025). [ours]
    halving_correction_db: 3        # An uncertainty or a correction of this size halves the quality.
                                    # [dB; Overeem et al. 2025]
    height_low_m: 500               # The quality rises from 0 at the ground to 95 % at this height above it.
                                    # [m; Overeem et al. 2025]
    height_middle_m: 1000           # From 95 % at this height, it falls again. [m; Overeem et al. 2025]
    height_high_m: 4000             # At this height it has fallen to 5 %. [m; Overeem et al. 2025]
    zero_range_m: 500000            # The quality falls linearly with range, and would reach 0 here.
                                    # [m; Overeem et al. 2025]
    edge_taper_m: 50000             # It tapers to 0 over this last part of a sweep, or over its last quarter if that is
                                    # shorter. [m; Overeem et al. 2025]
  # -- For pseudo_cappi
  # height_m: 1500                  # The height of the map above the antenna. [m; Overeem et al. 2021]
  # interpolation: dbz              # `dbz` interpolates between the sweeps below and above that height. `gaussian`
                                    # takes a mean of Z that is weighted by the distance from it.
  # gaussian_width_m: 500           # The standard deviation of the Gaussian weights. [m; ours]
  # max_elevation_deg: 90           # Steeper sweeps are not used. [deg]

composite:
  method: quality_weighted          # quality_weighted: Takes the mean of the radars, weighted by their quality (Overeem
                                    # et al. 2025).
                                    # range_weighted: Takes the mean of the radars, weighted by their range (after
                                    # Overeem et al. 2021).
                                    # nearest: Takes the nearest radar that has a value.
                                    # The method can also be a function of yours, like `file.py:function`.
  min_radars: 1                     # A step with fewer radars is missing.
  # -- For range_weighted
  # peak_range_m: 70000             # A radar weighs most at this range, or at half of its reach if that is nearer.
                                    # [m; ours]

accumulation:
  method: advection                 # advection: Moves the rain along its motion from one scan to the next (Overeem et
                                    # al. 2025).
                                    # none: Each scan's rate holds for its step.
  zr:                               # Turns reflectivity into rain.
    a: 200                          # The factor in Z = a R^b. [Overeem et al. 2025]
    b: 1.6                          # The exponent in Z = a R^b. [Overeem et al. 2025]
    min_dbz: 7                      # Weaker echoes are dry. `null` sets no limit. [dBZ; Overeem et al. 2021]
    max_dbz: 55                     # Stronger echoes count as this. `null` sets no limit. [dBZ; Overeem et al. 2021]
  convective_zr:                    # Another relation for the convective cells of Steiner et al. 1995, like
                                    # `{a: 300, b: 1.4}`.
    # a: 200                        # The factor in Z = a R^b. [Overeem et al. 2025]
    # b: 1.6                        # The exponent in Z = a R^b. [Overeem et al. 2025]
  remove_isolated: false            # Whether a wet cell without a wet neighbour becomes dry. [Overeem et al. 2021]
  median_filter: false              # Whether each scan's rate is the median of a cell and its four nearest. [ours]
  hourly_median_filter: false       # Whether that median is taken in the sum of each clock hour. [Overeem et al. 2021]
  kdp_rain:                         # R = a Kdp^b in heavy rain. Its `a`, `b` and `phase` also serve `attenuation_rain`.
    enabled: false                  # Whether heavy rain is taken from Kdp.
    min_kdp: 0.3                    # Kdp is used where it exceeds this. [deg/km; Schleiss et al. 2020]
    min_dbz: 30                     # The reflectivity there must also exceed this. [dBZ; Schleiss et al. 2020]
    phase:                          # How Kdp is taken from the differential phase.
      use_file_kdp: false           # Whether a file's KDP is preferred to its PHIDP, as in Overeem et al. 2025.
      window_m: 3000                # The phase is averaged over this length of the ray. [m; Overeem et al. 2021]
      min_rhohv: 0.8                # The phase of gates with a lower RHOHV is not used. [Overeem et al. 2021]
      max_noise_deg: 12             # The phase is not used where its noise along the ray is higher.
                                    # [deg; Overeem et al. 2021]
      min_dbz: 10                   # The phase of weaker echoes is not used. [dBZ; ours]
      min_range_m: 2000             # The phase of nearer gates is not used. [m; ours]
      max_excess_db: 6              # The phase may rise as fast as in rain that is this much stronger. `null` checks
                                    # nothing. [dB; ours]
    a: null                         # The factor in R = a Kdp^b. By default it is that of the band.
    b: null                         # The exponent in R = a Kdp^b. By default it is that of the band.
  attenuation_rain:                 # Blends R(Z), R(A) and R(Kdp), and recognises hail.
    enabled: false                  # Whether rain is taken from the specific attenuation A, and from Kdp in heavy rain.
    a: null                         # The factor in R = a A^b, with A one way. By default it is that of the band.
    b: null                         # The exponent in R = a A^b. By default it is that of the band.
    gamma: null                     # A over Kdp, which is often called alpha. By default it is that of the band.
                                    # [dB/deg]
    min_rise_deg: 4                 # R(A) begins to count on a ray whose phase rises by this much in rain, or should by
                                    # its Z. It counts in full at twice that. [deg; ours]
    min_range_m: 6000               # A rise of the phase nearer than this does not count, since it may be the
                                    # receiver's. It is a quarter of the sweep's range at most. [m; ours]
    light_mm_h: 1                   # R(A) begins to take over from R(Z) at this rate, and has done so at twice that.
                                    # [mm/h; ours]
    heavy_mm_h: 15                  # R(Kdp) begins to take over from R(A) at this rate, and has done so at twice that.
                                    # [mm/h; ours]
  coefficients_from: null           # A disdrometer, which gives those coefficients of R(A) and R(Kdp) that are not set.
  snow:                             # Z = a S^b where it snows at the ground.
    a: 100                          # The factor in Z = a S^b, with S in mm/h of water.
    b: 2                            # The exponent in Z = a S^b.
    min_dbz: 0                      # Weaker echoes are dry. `null` sets no limit. [dBZ; ours]
    max_dbz: 45                     # Stronger echoes count as this. `null` sets no limit. [dBZ; ours]
    snow_below_m: 100               # All is still snow this far below the freezing level. [m; ours]
    rain_below_m: 450               # All has become rain this far below it. [m; ours]
    enabled: false                  # Whether each cell gets a phase, and snow its own relation.
  zr_from:                          # A disdrometer whose fitted a and b stand for those of zr. Its name alone will do.
    # disdrometer: null             # Its name. It may be left out if there is only one.
    # over: record                  # What one relation is fitted to: the whole record, an event, or an episode of one.
    # fit: rain                     # Least squares of R (rain), of log Z (log), or of Z (nonlinear). [ours]
  rain_rate: null                   # Your own function from dBZ to mm/h, as file.py:function or with its settings under
                                    # method. It replaces zr, whose floor and cap then do not apply.
  # -- For advection
  max_speed_m_s: 50                 # The motion of the rain is capped at this. [m/s; Overeem et al. 2025]
  substeps: null                    # The number of maps interpolated between two scans: N in Eq. 5 of Overeem et al.
                                    # 2025. By default it follows from the speed, cell size and step.

adjustment:
  method: kriging                   # kriging: Kriging of the gauges' square roots, with the radar as external drift.
                                    # inverse_distance: The factors of the nearest gauges, weighted by inverse distance.
                                    # barnes: The ratio of distance-weighted sums of gauges and radar (Overeem et al.
                                    # 2025, Appendix B).
                                    # mean_field: One factor for the whole map: the gauges' sum over the radar's.
                                    # range_dependent: A factor that depends on the distance to the nearest radar (after
                                    # Schleiss et al. 2020).
                                    # wradlib_additive: wradlib's `AdjustAdd`, which interpolates the differences of
                                    # gauges and radar.
                                    # wradlib_multiplicative: wradlib's `AdjustMultiply`, which interpolates the ratios
                                    # of gauges and radar.
                                    # wradlib_mixed: wradlib's `AdjustMixed`, mostly additive in light rain and
                                    # multiplicative in heavy.
                                    # none: Leaves this stage out.
                                    # The method can also be a function of yours, like `file.py:function`.
                                    # If no method is named, `barnes` is implied by `gauge_quality`, `long_range_m`,
                                    # `long_range_weight`, `short_range_m`, `threshold_mm`, `latency`.
                                    # If no method is named, `mean_field` is implied by `history`.
  duration: null                    # The length of the last tier's windows. By default it is that of the coarsest
                                    # gauges' records, and at least 1h.
  end_hour: null                    # The hour in UTC at which those windows end. By default it is the gauges'. [h]
  timing: null                      # How finer networks adjust first: by the `same` method, by an hourly `mean_field`
                                    # factor, or not at all. The default is `same`, or `none` if `duration` or `history`
                                    # is set.
  latency: null                     # A window's factor acts from this long after its end: 50min replays the real-time
                                    # product of Overeem et al. (2025).
  history: null                     # Each factor is fitted on this much time up to its window's end, such as 30d.
  min_gauges: 3                     # A window with fewer pairs of gauge and radar is not adjusted. [ours]
  # -- For kriging, inverse_distance, barnes, mean_field, range_dependent
  max_factor_db: 10                 # The most by which all tiers together may raise or lower the rain.
                                    # [dB; Overeem et al. 2025]
  # -- For kriging
  neighbours: 24                    # How many of the nearest gauges the model is fitted to. [ours]
  correlation_length_m: 60000       # The distance over which the residuals' correlation falls to 1/e. [m; ours]
  nugget: 0.1                       # The variance of a gauge's independent error, over that of the correlated residual.
                                    # [ours]
  add_rain: true                    # Whether rain is added where the gauges show that the radar misses it.
                                    # `max_factor_db` does not limit that. [ours]
  # -- For wradlib_additive, wradlib_multiplicative, wradlib_mixed
  # max_factor_db: null             # The most by which all tiers together may raise or lower the rain. With it, no rain
                                    # is added where the radar is dry. Without it, the method's result stands as it is.
                                    # [dB]
  # mingages: 5                     # A window with fewer pairs that reach `minval` is not adjusted. [wradlib]
  # minval: 0                       # A pair with less on either side is left out. At 0, the multiplicative and mixed
                                    # methods divide by a dry radar, and the cells around that gauge stay unadjusted.
                                    # [mm; wradlib]
  # nnearest: 4                     # How many of the nearest gauges adjust a cell. [wradlib]
  # p: 2                            # A gauge's weight falls with this power of its distance. [wradlib]
  # -- For mean_field, range_dependent
  # min_sum_mm: 1                   # A window gets no mean-field factor if its gauges, or the radar at them, sum to
                                    # less. A pair with less on either side does not shape a curve in range. [mm; ours]
  # -- For inverse_distance
  # neighbours: 8                   # How many of the nearest gauges give a cell its factor. [ours]
  # power: 2                        # A gauge's weight falls with this power of its distance. [ours]
  # smoothing_m: 1000               # Within this distance a gauge's weight levels off. [m; ours]
  # damping_mm: 1                   # A gauge with much less rain than this gives the mean-field factor instead of its
                                    # ratio. [mm; ours]
  # -- For barnes
  # short_range_m: null             # The distance at which a gauge's local weight ends. By default it follows the
                                    # season and the window's length (van de Beek et al. 2012). [m; Overeem et al. 2025]
  # long_range_m: 500000            # The distance at which a gauge's wide weight ends. [m; Overeem et al. 2025]
  # long_range_weight: 0.1          # How much the wide weight counts beside the local one. [Overeem et al. 2025]
  # threshold_mm: 0.25              # A weighted sum of the gauges or of the radar counts as at least this.
                                    # [mm; Overeem et al. 2025]
  # gauge_quality: 0.9              # The quality of the best gauge. It scales that of each one. [Overeem et al. 2025]
  # -- For range_dependent
  # degree: 2                       # The degree of the polynomial in range. Few wet gauges lower it. [ours]

sums: [1h, 24h, month, period]      # The sums to write: any duration, `month` or `period`. `24h@06` ends at 06 UTC.
min_availability: 0.833             # The share of its steps that a sum needs. It is scaled up for the others.
                                    # [Overeem et al. 2025]
keep: [noise, clutter, blockage, radome, gases, attenuation, vpr]
                                    # The polar layers to keep. Those left out are deleted once they are used.

evaluation:                         # The scores against gauges: see docs/evaluation.md.
  durations: [1h, 24h]              # Sums of these lengths are scored. A network that cannot give any of them is scored
                                    # at the length of its records.
  end_hour: 0                       # The UTC hour at which sums end that are longer than a network's records. [h]
  thresholds_mm: [0, 1, 5, 10]      # Each gives scores of the pairs whose gauge has more rain than this. 0 takes all
                                    # pairs. [mm]
  same_site_m: 1000                 # Adjusting gauges this close to a scored one are left out together with it.
                                    # [m; ours]
  min_pairs: 5                      # With fewer pairs there is no score. [ours]
  heavy_rain:                       # The scores of the heaviest events, for gauges with records of 1h or less.
    top_events: 50                  # This many events are scored: those with the highest peaks. [Schleiss et al. 2020]
    dry_gap: 6h                     # So long without rain at a gauge ends an event. [Schleiss et al. 2020]
    min_event_mm: 1                 # An event with less rain at the gauge is left out. [mm; ours]
    match: nearest                  # `nearest` takes the cell above the gauge. `best_of_four` takes whichever of the
                                    # four cells around it agrees best in each record, which flatters the radar.

overlap:                            # Compares radars where they measure the same air.
  enabled: false                    # Whether the radars are compared.
  max_height_difference_m: 200      # Two gates match if their heights differ by this at most. [m; Overeem et al. 2021]
  max_volume_ratio: 1.3             # Their beams' cross-sections may differ by this factor. [Overeem et al. 2021]
  max_seconds_apart: 240            # Their times may differ by this much. [s; Overeem et al. 2021]
  min_dbz: 7                        # One of them must reach this, and the other 0 dBZ. [dBZ; Overeem et al. 2021]

error_budget:                       # Compares a series of variants at the gate above one gauge: see
                                    # docs/error-budget.md.
  enabled: false                    # Whether the budget is made.
  variants: []                      # The rows in order. By default they are main, and then the others.
  radar: null                       # The radar's name. By default the radar and the gauge that are nearest each other
                                    # serve.
  gauges: null                      # The network in which the gauge is sought. By default it is any.
  station: null                     # The gauge's station. By default it is that nearest the radar.
  elevation: null                   # The sweep's elevation. By default it is the lowest. [deg]
  azimuth: null                     # The gate's azimuth, if not that of the gauge. [deg]
  range_m: null                     # The gate's range, if not that of the gauge. [m]
  duration: null                    # The length of the compared sums. By default it is 10min, or longer if the gauge or
                                    # the radar is slower.

report:                             # What the report shows.
  outline: null                     # A GeoJSON file with borders or catchments, which are drawn on the maps.
  figures: null                     # The figures to draw, like [scores, rain]: see docs/report.md. By default all are
                                    # drawn.
