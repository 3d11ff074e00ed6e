"""Radar against gauges."""

import pandas as pd

_PROETZEL_ROWS = {
    "no attenuation correction": ("no-attenuation", "unadjusted"),
    "Kraemer": ("main", "unadjusted"),
    "Kraemer and mean-field bias": ("mean-field", "adjusted"),
    "Kraemer and Barnes": ("barnes", "adjusted"),
    "Kraemer and kriging (the default)": ("main", "adjusted"),
}
_WRADLIB_ROWS = {
    "the `wradlib` preset without gauges": ("main", "unadjusted"),
    "the `wradlib` preset": ("main", "adjusted"),
}


def table(cases):
    yield "Chain", "Bias", "CV", "rho", "RMSE"
    config = cases.config_of("proetzel-2018-07")
    yield from _rows(cases.run("proetzel", config, "evaluation"), _PROETZEL_ROWS)
    config |= {"preset": "wradlib", "attenuation": {}, "variants": {}}
    yield from _rows(cases.run("proetzel-wradlib", config, "evaluation"), _WRADLIB_ROWS)


def _rows(output, rows):
    scores = pd.read_csv(output / "results/scores.csv")
    scores = scores.query("network == 'dwd-daily' and threshold == 0")
    for title, key in rows.items():
        row = scores.set_index(["variant", "product"]).loc[key]
        yield title, f"{row.bias:+.1f} %", f"{row.cv:.2f}", f"{row.rho:.3f}", f"{row.rmse:.2f} mm"
