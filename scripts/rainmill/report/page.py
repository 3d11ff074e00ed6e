"""The report: one HTML page that needs no other file."""

from base64 import b64encode
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from rainmill.report.findings import SCORE_HEADINGS, adjustment_lines, radar_lines, score_tables

TEMPLATE = Path(__file__).with_name("page.html.j2")
_MAX_REMARKS_PER_RADAR = 20
_STAGES = (
    "clutter",
    "blockage",
    "attenuation",
    "vpr",
    "surface",
    "composite",
    "accumulation",
    "adjustment",
)
_SECTIONS = {
    "scores": ("Variants side by side", "The grey line marks a perfect score."),
    "rain": ("Rain maps", "The total of the period. All variants share one colour scale."),
    "scatter": (
        "Radar against gauge",
        "Each gauge is compared with the cell above it, in a field that it did not help to adjust.",
    ),
}


class PageFigure(NamedTuple):
    kind: str
    variant: str
    name: str
    png: bytes


def render_page(
    figures: list[PageFigure],
    scores: list[dict[str, Any]],
    diagnostics: dict[str, Any],
    notes: list[str],
    **facts: Any,
) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    embedded = [figure._asdict() | {"png": b64encode(figure.png).decode()} for figure in figures]
    return environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        findings=[*radar_lines(diagnostics), *adjustment_lines(diagnostics), *notes],
        stages=_STAGES,
        score_headings=SCORE_HEADINGS,
        score_tables=score_tables(scores),
        sections=[
            (*text, [f for f in embedded if f["kind"] == kind]) for kind, text in _SECTIONS.items()
        ],
        remarks=_remarks(diagnostics),
        **facts,
    )


def _remarks(diagnostics: dict[str, Any]) -> list[str]:
    lines = []
    for name, radar in diagnostics["radars"].items():
        own = [*radar["remarks"], *(f"{path}: {why}" for path, why in radar["set_aside"].items())]
        lines += [f"{name}: {line}" for line in own[:_MAX_REMARKS_PER_RADAR]]
        if len(own) > _MAX_REMARKS_PER_RADAR:
            lines.append(f"{name}: {len(own) - _MAX_REMARKS_PER_RADAR:,} more in diagnostics.json")
    return lines
