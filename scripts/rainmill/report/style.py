"""What all figures share."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import matplotlib
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

# Okabe and Ito's colours, which colour-blind readers can tell apart.
PRODUCT_COLOURS = {"unadjusted": "#E69F00", "adjusted": "#0072B2"}
PRODUCT_MARKERS = {"unadjusted": "s", "adjusted": "o"}


class Drawing(NamedTuple):
    """A figure, and the numbers in it."""

    figure: Figure
    header: Sequence[str]
    rows: Iterable[Sequence[object]]


def new_figure(width_in: float, height_in: float) -> Figure:
    matplotlib.rcParams.update(
        {
            "font.size": 9,
            "axes.titlesize": 10,
            "pdf.fonttype": 42,
            "text.parse_math": False,  # names with $ stay text
        }
    )
    return Figure(figsize=(width_in, height_in), dpi=130, layout="constrained")


def add_title(figure: Figure, title: str) -> None:
    """In a strip of its own. `suptitle` runs into the headings of maps with a fixed aspect."""
    strip = 0.45 / figure.get_figheight()
    figure.set_layout_engine(ConstrainedLayoutEngine(rect=(0, 0, 1, 1 - strip)))
    figure.text(0.5, 1 - strip / 5, title, ha="center", va="top", fontweight="bold")
