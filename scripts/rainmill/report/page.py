"""The report: one HTML page that needs no other file."""

from base64 import b64encode
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from rainmill.report.captions import FIGURES
from rainmill.report.findings import adjustment_lines, data_lines, problem_lines
from rainmill.report.instrument_text import instrument_problems, instrument_tables, mrr_lines
from rainmill.report.methods_text import WORKS, differences, methods_paragraph
from rainmill.report.score_tables import heavy_rain_tables, score_tables
from rainmill.report.verdict import quality_lines

TEMPLATE = Path(__file__).with_name("page.html.j2")
_MAX_REMARKS_PER_SOURCE = 20
_STAGES = (
    *("noise", "alignment", "clutter", "calibration", "blockage", "attenuation", "vpr"),
    *("surface", "composite", "accumulation", "adjustment"),
)


class PageFigure(NamedTuple):
    kind: str
    subject: str
    name: str
    path: Path

    @property
    def url(self) -> str:
        return (
            f"data:image/{self.path.suffix[1:]};base64,{b64encode(self.path.read_bytes()).decode()}"
        )


def render_page(
    figures: list[PageFigure],
    details: dict[str, Any],
    evaluation: dict[str, Any],
    heavy_rain: list[dict[str, Any]],
    diagnostics: dict[str, Any],
    instruments: dict[str, Any],
    mrr_scores: list[dict[str, Any]],
    **facts: Any,
) -> str:
    chains, adjustments = dict(details["chains"]), adjustment_lines(diagnostics)
    main: dict[str, Any] = next(iter(chains.values()), {})
    paragraph = methods_paragraph(main, details)
    sections: dict[str, list[Any]] = {kind.section: [] for kind in FIGURES.values()}
    for name, kind in FIGURES.items():
        if own := [figure for figure in figures if figure.kind == name]:
            sections[kind.section].append((kind, own))
    with_tables = [
        "Scores",
        *["Heavy rain"] * bool(heavy_rain),
        *["Instruments"] * bool(instruments),
    ]
    at_gauges = quality_lines(evaluation["scores"], evaluation["intervals"], heavy_rain)
    at_mrrs = list(mrr_lines(mrr_scores))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    return environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        quality=[*at_mrrs, *(at_gauges if evaluation["scores"] or not at_mrrs else ())],
        instrument_tables=instrument_tables(instruments, mrr_scores),
        ran=[*_chain_lines(chains), *(line for line, is_fine in adjustments.items() if is_fine)],
        data=[*data_lines(diagnostics), *_network_lines(details), *details["choices"]],
        problems=[
            *(line for line, is_fine in adjustments.items() if not is_fine),
            *instrument_problems(instruments),
            *problem_lines(diagnostics),
            *details["warnings"],
            *_dropped_lines(evaluation),
        ],
        sections={name: own for name, own in sections.items() if own or name in with_tables},
        score_tables=score_tables(evaluation["scores"]),
        heavy_rain=heavy_rain_tables(heavy_rain),
        paragraph=paragraph,
        works={work: about for work, about in WORKS.items() if work in paragraph},
        variants={name: differences(own, main) for name, own in list(chains.items())[1:]},
        tables=details["tables"],
        remarks=_remarks(diagnostics),
        **facts,
    )


def _chain_lines(chains: dict[str, Any]) -> list[str]:
    if not chains:
        return ["No radar was processed. Finished products were evaluated."]
    main, *others = chains
    methods = {
        part: " or ".join(sorted({section["method"] for section in sections}))
        for part, sections in chains[main].items()
        if part in _STAGES and (part != "noise" or sections != [{"method": "none"}])
    }
    methods |= {} if chains[main]["tiers"] else {"adjustment": "none"}
    line = f"{main}: {', '.join(f'{part} {methods[part]}' for part in _STAGES if part in methods)}."
    return [line, *[f"Variants: {', '.join(others)}."] * bool(others)]


def _network_lines(details: dict[str, Any]) -> list[str]:
    return [
        f"Gauges {name}: {n['gauges']:,} with {n['of']} records, to {' and '.join(n['use'])}."
        for name, n in details["networks"].items()
        if n["use"]
    ]


def _dropped_lines(evaluation: dict[str, Any]) -> list[str]:
    return [
        f"Gauges {network}: {count:,} sums of {duration} are not scored: a variant lacks them."
        for network, duration, count in evaluation["dropped_pairs"]
    ]


def _remarks(diagnostics: dict[str, Any]) -> list[str]:
    lines = []
    for name, source in (*diagnostics["radars"].items(), *diagnostics["references"].items()):
        own = [
            *source.get("remarks", []),
            *(": ".join(item) for item in source["set_aside"].items()),
        ]
        lines += [f"{name}: {line}" for line in own[:_MAX_REMARKS_PER_SOURCE]]
        if (more := len(own) - _MAX_REMARKS_PER_SOURCE) > 0:
            lines.append(f"{name}: {more:,} more in diagnostics.json")
    return lines
