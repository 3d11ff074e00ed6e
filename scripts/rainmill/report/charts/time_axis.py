"""An axis in UTC, whatever the machine's time zone."""

from datetime import UTC
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter


def as_dates(times_s: Any) -> Any:
    return np.asarray(times_s, np.int64).astype("M8[s]")


def use_dates(axes: Axes, most_ticks: int) -> None:
    locator: Any = AutoDateLocator(UTC, minticks=2, maxticks=most_ticks)  # type: ignore[no-untyped-call]
    formatter: Any = ConciseDateFormatter(locator, UTC, show_offset=False)  # type: ignore[no-untyped-call]
    formatter.formats[2] = formatter.zero_formats[2] = formatter.zero_formats[3] = "%d %b"
    axes.xaxis.set(major_locator=locator, major_formatter=formatter)
    axes.set_xlabel("Time (UTC)")
