"""The kinds of figure, in the order of the page, and how to read each."""

from typing import Literal, NamedTuple


class Kind(NamedTuple):
    section: str
    title: str
    reads: Literal["tables", "maps", "volumes", "instruments", "drops", "budget", "snow"]
    caption: str


_SCORES, _MAPS, _HEAVY, _CHAIN, _DATA = "Scores", "Maps", "Heavy rain", "The chain", "The data"
_INSTRUMENTS, BUDGET, DROPS = "Instruments", "Error budget", "Drops"
RANGES = "Uncertainty"
INSTRUMENT_TABLES = (
    *("alignment", "sun-hits", "static-maps", "radome-targets", "clutter-filters"),
    *("mrr-calibration", "calibration", "calibration-sources", "calibration-disagreements"),
    *("period-breaks", "availability-by-year"),
)
FIGURES = {
    "error-sources": Kind(
        BUDGET,
        "From the first variant to the gauge",
        "budget",
        "The rain that each step adds or takes away. The corrections multiply, so a share depends "
        "on the order. What is unexplained includes the gauge's own error.",
    ),
    "cumulative-rain": Kind(
        BUDGET, "Cumulative rain", "budget", "In the windows that the gauge and every variant have."
    ),
    "time-series": Kind(
        BUDGET,
        "Rain rate",
        "budget",
        "The gauge, and the first and last variant, in the two wettest days.",
    ),
    "scores": Kind(
        _SCORES,
        "Products side by side",
        "tables",
        "Bars are 95 % block-bootstrap intervals. The grey line marks a perfect score.",
    ),
    "differences": Kind(
        _SCORES,
        "Is the change more than noise?",
        "tables",
        "Each product less main's on the same pairs; main's adjusted less its unadjusted. "
        "A filled marker has a 95 % interval without zero. Judge by this figure: two products' "
        "own intervals can overlap though one is better at every gauge.",
    ),
    "scatter": Kind(
        _SCORES,
        "Radar against gauge",
        "tables",
        "Pairs per bin, on square-root axes. No gauge helped to adjust the rainmill product that "
        "it is compared with.",
    ),
    "thresholds": Kind(
        _SCORES,
        "By threshold",
        "tables",
        "Solid: pairs whose gauge is above the threshold, which makes any radar look low. Dashed: "
        "pairs whose radar or gauge is.",
    ),
    "seasons": Kind(_SCORES, "By season", "tables", "Seasons are named by their months."),
    "phases": Kind(
        _SCORES,
        "By phase",
        "snow",
        "The phase at the ground, from the freezing level. Gauges catch too little snow, which "
        "makes a radar look high.",
    ),
    "distance": Kind(_SCORES, "By distance", "tables", "From the gauge to the nearest radar."),
    "stations": Kind(
        _SCORES,
        "By station",
        "maps",
        "Scores appear where a station has enough pairs. A small hollow marker has too few.",
    ),
    "ranges": Kind(
        RANGES,
        "Where the gauges fall in their ranges",
        "tables",
        "The PIT at gauges that shaped neither the rain nor its range. Level bars are right, a U "
        "means that the ranges are too narrow, and a slope that they are biased. Chance alone "
        "leaves 95 % of the bars in the grey band.",
    ),
    "range-map": Kind(
        RANGES,
        "The 90 % range",
        "maps",
        "What a gauge would have caught in each cell, in the wettest window. The three maps share "
        "one colour scale. A catchment's range is narrower than its cells'.",
    ),
    "rain": Kind(_MAPS, "Totals and availability", "maps", "All totals share one colour scale."),
    "reference": Kind(
        _MAPS,
        "Totals and availability of the references",
        "maps",
        "Each cell of the map takes the reference's cell above its centre.",
    ),
    "gauges": Kind(
        _MAPS,
        "Gauges beside the radar",
        "maps",
        "Totals over the time that the network covers, scaled up for short gaps. The gauges are "
        "interpolated by inverse distance. These are the full products, so adjusting gauges are "
        "not independent of them.",
    ),
    "extremes": Kind(
        _MAPS,
        "Maxima and exceedance frequency",
        "maps",
        "Clutter, spokes and blockage stand out here as spots, lines and sectors. Frequencies "
        "count the steps that have data.",
    ),
    "hot-spots": Kind(
        _MAPS,
        "Cells that stay wetter than their surroundings",
        "maps",
        "Red cells stand out step after step, which rain seldom does and clutter does. Their rain "
        "is still in every product. Numbers mark the worst patches.",
    ),
    "events": Kind(
        _HEAVY,
        "The heaviest events",
        "tables",
        "Events are found at each gauge, and ranked by the gauge's peak.",
    ),
    "conditional-bias": Kind(
        _HEAVY,
        "Conditional bias",
        "tables",
        "Gauge over radar in the heaviest events. A rising line means that the radar falls further "
        "short. Noise in the gauge alone also tilts the line against intensity upward.",
    ),
    "peak-bias": Kind(
        _HEAVY,
        "Peak intensity bias",
        "tables",
        "The gauge's peak over the radar's in each event: median, quartiles, and the 10th and 90th "
        "percentile. The dashed line is G/R over those events.",
    ),
    "drop-sizes": Kind(
        DROPS,
        "Drop sizes",
        "drops",
        "The wettest event, of those in the radars' period if there is one. Dashed lines part "
        "its episodes. Grey marks the minutes without data.",
    ),
    "zr": Kind(
        DROPS,
        "Z-R relations",
        "drops",
        "Left: all used minutes with their fits. Right: the episodes of the same event as above, "
        "with the paper's non-linear fits. A line spans the rates that it was fitted to.",
    ),
    "attenuation": Kind(
        DROPS,
        "Attenuation",
        "drops",
        "Each minute's T-matrix values. The fits use the dark points; grey bands are their ranges.",
    ),
    "mrr": Kind(
        _INSTRUMENTS,
        "Radar against micro rain radars",
        "instruments",
        "Level 2 against the mean over the beam, in rain only. A micro rain radar that calibrated "
        "the radar is not an independent check of its bias.",
    ),
    "sun": Kind(
        _INSTRUMENTS,
        "Alignment from the sun",
        "instruments",
        "The mean and standard deviation of each sunrise and sunset. Hollow ones are rejected. "
        "Lines are the values in use.",
    ),
    "static-map": Kind(
        _INSTRUMENTS,
        "Static clutter",
        "instruments",
        "The latest maps, before calibration and alignment. They should not look like rain.",
    ),
    "calibration": Kind(
        _INSTRUMENTS,
        "Calibration by every source",
        "instruments",
        "What must be added to the measured values. Points are days, and bands the uncertainty of "
        "each maintenance period. The black line is what was added. Ground clutter shows only the "
        "change since its baseline. Solid vertical lines mark maintenance dates, and dashed ones "
        "suggested breaks.",
    ),
    "stability": Kind(
        _INSTRUMENTS,
        "Stability",
        "instruments",
        "Daily values before calibration. Solid lines mark maintenance dates, and dashed ones "
        "suggested breaks.",
    ),
    "animation": Kind(_CHAIN, "The wettest event", "maps", "The wettest hours over the whole map."),
    "volume": Kind(
        _CHAIN,
        "One volume, stage by stage",
        "volumes",
        "The lowest sweep of the wettest radar in the wettest step, with main's settings.",
    ),
    "overlap": Kind(
        _CHAIN,
        "Radar against radar",
        "tables",
        "Reflectivity where two radars measure the same air, before the profile correction.",
    ),
    "availability": Kind(
        _DATA,
        "Data availability",
        "tables",
        "The share of the time with data. For a network it is also the share of its gauges, and "
        "counts the records that lie in the period and pass the checks.",
    ),
    "time-shift": Kind(
        _DATA,
        "Gauge clocks",
        "tables",
        "The correlation with the radar if the gauges' times were late by this much. It should "
        "peak at zero.",
    ),
}
