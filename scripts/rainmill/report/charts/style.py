"""What all figures share."""

from collections.abc import Callable, Iterable, Sequence
from datetime import UTC
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, NullLocator

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers differ as well.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#7A7A7A")
_MARKERS = "osD^vP*X"
GUIDE: dict[str, Any] = {"color": "grey", "linewidth": 0.8, "zorder": 0.5}
# Each score's label, and its value for a perfect radar.
SCORES = {"bias": ("Bias (%)", 0), "cv": ("CV", 0), "rmse": ("RMSE (mm)", 0), "kge": ("KGE", 1)}


class Drawing(NamedTuple):
    """A figure, and the numbers in it."""

    figure: Figure
    header: Sequence[str]
    rows: Iterable[Sequence[object]]
    frames: Sequence[Callable[[], Sequence[Any]]] = ()
    """Of an animation. Each changes the figure, and gives the artists to draw again."""


def new_figure(width_in: float, height_in: float) -> Figure:
    matplotlib.rcParams.update(
        {
            "font.size": 9,
            "axes.titlesize": 9.5,
            "legend.fontsize": 8,
            "pdf.fonttype": 42,
            "text.parse_math": False,  # names with $ stay text
        }
    )
    return Figure(figsize=(width_in, height_in), dpi=140, layout="constrained")


def finish(figure: Figure, title: str) -> None:
    """Add the title, and lay the figure out once for all its files.

    The title gets a strip of its own, since `suptitle` runs into the headings of maps.
    """
    strip = 0.35 / figure.get_figheight()
    if figure.axes:
        ConstrainedLayoutEngine(rect=(0, 0, 1, 1 - strip)).execute(figure)
    figure.set_layout_engine(None)
    size = min(10, 115 * figure.get_figwidth() / len(title))
    figure.text(0.5, 1 - strip / 5, title, ha="center", va="top", size=size)


def nothing_to_draw(why: str, header: Sequence[str] = ()) -> Drawing:
    figure = new_figure(6.5, 0.9)
    figure.text(0.5, 0.3, why, ha="center", va="center", color="#515c6b")
    return Drawing(figure, header, [])


def product_styles(labels: Iterable[str]) -> dict[str, dict[str, Any]]:
    looks = zip(dict.fromkeys(labels), cycle(COLOURS), cycle(_MARKERS), strict=False)
    return {label: {"color": colour, "marker": marker} for label, colour, marker in looks}


def add_legend(figure: Figure, handles: dict[str, Any]) -> None:
    """Given apart from the artists, or matplotlib would hide names that start with `_`."""
    longest = max(map(len, handles))
    columns = max(int(figure.get_figwidth() / (0.6 + 0.065 * longest)), 1)
    look: Any = {"loc": "outside lower center", "ncols": columns, "frameon": False}
    legend = figure.legend(handles.values(), ["x"] * len(handles), **look)
    for text, label in zip(legend.get_texts(), handles, strict=True):
        text.set_text(label)


def row_title(row: Sequence[Axes], title: str) -> None:
    """Over a row of panels, which it may span."""
    row[0].set_title(title, loc="left").set_in_layout(False)
    row[-1].set_title(" ")  # keeps room for it


def plain_log_ticks(axis: Any) -> None:
    """The usual labels of a log axis are math text, which is switched off."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def round_ticks(low: float, high: float, most: int = 7) -> list[float]:
    """1, 2 and 5 times powers of ten, or fewer where those are too many."""
    for digits in ((1, 2, 5), (1, 3), (1,)):
        values = (digit * 10.0**power for power in range(-4, 9) for digit in digits)
        if len(ticks := [value for value in values if low <= value <= high]) <= most:
            break
    return ticks


def as_dates(times_s: Any) -> Any:
    return np.asarray(times_s, np.int64).astype("M8[s]")


def use_dates(axes: Axes, most_ticks: int) -> None:
    """In UTC, whatever the machine's time zone."""
    locator: Any = AutoDateLocator(UTC, minticks=2, maxticks=most_ticks)  # type: ignore[no-untyped-call]
    formatter: Any = ConciseDateFormatter(locator, UTC, show_offset=False)  # type: ignore[no-untyped-call]
    formatter.formats[2] = formatter.zero_formats[2] = formatter.zero_formats[3] = "%d %b"
    axes.xaxis.set(major_locator=locator, major_formatter=formatter)
    axes.set_xlabel("Time (UTC)")
