"""The rain of some hours, frame by frame."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.image import AxesImage
from PIL import Image

from rainmill.model.time import format_time
from rainmill.model.units import Field
from rainmill.report.charts.base_map import BaseMap, add_root_bar, root_scale
from rainmill.report.charts.style import Drawing

_FRAME_MS, _DPI = 250, 100


class Frame(NamedTuple):
    start_s: int
    end_s: int
    rate_mm_h: Field


def draw_animation(base: BaseMap, label: str, frames: Sequence[Frame]) -> Drawing:
    """The still figure and its numbers are the wettest frame."""
    figure, ((axes,),) = base.panels(1, 1, 6.0)
    wettest = max(frames, key=lambda frame: np.nansum(frame.rate_mm_h))
    image = base.show(axes, wettest.rate_mm_h, root_scale([frame.rate_mm_h for frame in frames]))
    base.mark(axes, legend=True)
    add_root_bar(image, [axes], "Rain rate (mm/h); white is dry, grey is missing")

    def show(frame: Frame) -> list[Any]:
        span = format_time(frame.start_s, "%Y-%m-%d %H:%M") + format_time(frame.end_s, " to %H:%M")
        axes.set_title(f"{label}: {span} UTC")
        image.set_data(frame.rate_mm_h)
        legend = filter(None, [axes.get_legend()])
        return [image, *axes.collections, *axes.spines.values(), *axes.texts, *legend, axes.title]

    show(wettest)
    start = format_time(wettest.start_s)
    rows = ((start, *cell) for cell in base.cells([wettest.rate_mm_h]))
    header = "start", "x_m", "y_m", "rate_mm_h"
    return Drawing(figure, header, rows, [partial(show, frame) for frame in frames])


def save_gif(drawing: Drawing, path: Path) -> None:
    """Only what changes is drawn again. All frames share one palette, or colours would flicker."""
    figure, canvas = drawing.figure, FigureCanvasAgg(drawing.figure)
    figure.set_dpi(_DPI)
    frames = drawing.frames or [lambda: []]
    for artist in frames[0]():
        artist.set_animated(True)
        if isinstance(artist, AxesImage):  # smoothing would take half of a frame's time
            artist.set(interpolation="nearest", interpolation_stage="data")
    canvas.draw()  # type: ignore[no-untyped-call]
    background, pictures = np.array(canvas.buffer_rgba()), []  # type: ignore[no-untyped-call]
    for frame in frames:
        (pixels := np.asarray(canvas.buffer_rgba()))[:] = background  # type: ignore[no-untyped-call]
        for artist in frame():
            figure.draw_artist(artist)
        pictures.append(Image.fromarray(pixels).convert("RGB"))
    palette = pictures[len(pictures) // 2].quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *others = (p.quantize(palette=palette, dither=Image.Dither.NONE) for p in pictures)
    first.save(
        path, "GIF", save_all=True, append_images=others, duration=_FRAME_MS, loop=0, optimize=False
    )
