"""The ranges of the adjusted rain, at gauges that shaped neither."""

import pandas as pd

from benchmarks.scoreboard.peers import SOURCES, run_case

_TITLES = "Germany, 24 h", "KNMI, 1 h", "OpenMRG, 1 h"


def scores(output, hours):
    rows = pd.read_csv(output / "results/uncertainty.csv")
    return rows.query(f"product == 'adjusted' and duration == '{hours}h'").set_index("subset")


def table(cases):
    yield "Case", "Pairs", "n", "In the 50 % range", "In the 90 % range", "Its width", "CRPS / MAE"
    for title, (case, hours) in zip(_TITLES, SOURCES.items(), strict=True):
        for subset, row in scores(run_case(cases, case), hours).drop("all").iterrows():
            held = (f"{percent:.0f} %" for percent in (row.coverage_50, row.coverage_90))
            yield (
                title,
                subset,
                str(row.n),
                *held,
                f"{row.width_90:.1f} mm",
                f"{row.crps / row.mae:.2f}",
            )
