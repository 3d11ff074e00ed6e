"""The report: one HTML page that needs no other file."""

from base64 import b64encode
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from rainmill.report.as_run import Chain, chain_as_run
from rainmill.report.budget_text import budget_lines, budget_problems, budget_tables
from rainmill.report.captions import BUDGET, DROPS, FIGURES, RANGES
from rainmill.report.drop_text import drop_data, drop_problems, drop_quality, drop_tables, drop_uses
from rainmill.report.findings import (
    adjustment_lines,
    condensed,
    data_lines,
    merged_by_text,
    problem_lines,
)
from rainmill.report.instrument_text import instrument_problems, instrument_tables, mrr_lines
from rainmill.report.methods_text import WORKS, differences, methods_paragraph
from rainmill.report.range_text import range_lines, range_tables
from rainmill.report.score_text import heavy_rain_tables, quality_lines, score_tables

TEMPLATE = Path(__file__).with_name("page.html.j2")
_MAX_REMARKS_PER_SOURCE = 20
_RARE = ("noise", "radome", "gases")
"""Stages that go unmentioned when they are off."""


class PageFigure(NamedTuple):
    kind: str
    subject: str
    name: str
    path: Path

    @property
    def url(self) -> str:
        content = b64encode(self.path.read_bytes()).decode()
        return f"data:image/{self.path.suffix[1:]};base64,{content}"


def render_page(
    figures: list[PageFigure], details: dict[str, Any], found: dict[str, Any], **facts: Any
) -> str:
    """`found` has the facts of each analysis, and nothing for those that did not run."""
    chains: dict[str, Any] = dict(details["chains"])
    main: dict[str, Any] = next(iter(chains.values()), {})
    ran = chain_as_run(main, found, details.get("layers", ()))
    paragraph = methods_paragraph(ran, details, found)
    mrr_scores = found["mrr_scores"].get("scores", [])
    tables = {
        BUDGET: budget_tables(found["budget"]),
        "Scores": score_tables(found["scores"].get("scores", [])),
        RANGES: range_tables(found.get("uncertainty", {}).get("scores", [])),
        "Heavy rain": heavy_rain_tables(found["events"].get("summary", [])),
        DROPS: drop_tables(found["relations"]),
        "Instruments": instrument_tables(found["instruments"], mrr_scores),
    }
    sections: dict[str, list[Any]] = {kind.section: [] for kind in FIGURES.values()}
    for name, kind in FIGURES.items():
        if of_kind := [figure for figure in figures if figure.kind == name]:
            sections[kind.section].append((kind, of_kind))
    with_text = {name for name in tables if tables[name] or (name == "Scores" and found["scores"])}
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    return environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        **_verdict(ran, details, found),
        sections={name: shown for name, shown in sections.items() if shown or name in with_text},
        tables_of=tables,
        paragraph=paragraph,
        works={work: about for work, about in WORKS.items() if work in paragraph},
        variants={name: differences(chain, main) for name, chain in list(chains.items())[1:]},
        tables=details["tables"],
        remarks=_remarks(found["diagnostics"]) if found["diagnostics"] else [],
        **facts,
    )


def _verdict(ran: Chain, details: dict[str, Any], found: dict[str, Any]) -> dict[str, list[str]]:
    drops, diagnostics, evaluation = found["relations"], found["diagnostics"], found["scores"]
    without_radar = ["No radar was processed. Drop spectra were."]
    problems = [*drop_problems(drops), *budget_problems(found["budget"]), *details["warnings"]]
    common = {
        "quality": [*budget_lines(found["budget"]), *drop_quality(drops)],
        "ran": list(drop_uses(drops)) if diagnostics else without_radar,
        "data": [*drop_data(drops), *details["choices"]],
        "problems": problems,
    }
    if not diagnostics:
        return common
    adjustments, heavy_rain = adjustment_lines(diagnostics), found["events"].get("summary", [])
    at_gauges = quality_lines(evaluation["scores"], evaluation["intervals"], heavy_rain)
    at_mrrs = list(mrr_lines(found["mrr_scores"].get("scores", [])))
    of_maps = {
        "quality": [
            *at_mrrs,
            *(at_gauges if evaluation["scores"] or not at_mrrs else ()),
            *range_lines(found.get("uncertainty", {}).get("scores", [])),
        ],
        "ran": [*_chain_lines(ran, details), *(line for line, fine in adjustments.items() if fine)],
        "data": [*data_lines(diagnostics), *_network_lines(details)],
        "problems": [
            *(line for line, is_fine in adjustments.items() if not is_fine),
            *instrument_problems(found["instruments"]),
            *problem_lines(diagnostics),
            *_dropped_lines(evaluation),
        ],
    }
    return {name: lines + common[name] for name, lines in of_maps.items()}


def _chain_lines(chain: Chain, details: dict[str, Any]) -> list[str]:
    """`chain` is main's as it ran."""
    if not (chains := dict(details["chains"])):
        return ["No radar was processed. Finished products were evaluated."]
    main, *others = chains
    methods = {
        part: " or ".join(sorted({section["method"] for section in chain[part]}))
        for part, *_ in [["source"], *details["wording"]]
        if part in chain and (part not in _RARE or chain[part] != [{"method": "none"}])
    }
    methods |= {} if chain["tiers"] else {"adjustment": "none"}
    line = f"{main}: {', '.join(f'{part} {names}' for part, names in methods.items())}."
    return [line, *[f"Variants: {', '.join(others)}."] * bool(others)]


def _network_lines(details: dict[str, Any]) -> list[str]:
    return [
        f"Gauges {name}: {n['gauges']:,} with {n['of']} records, meant to {' and '.join(n['use'])}."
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
        set_aside = (": ".join(item) for item in source["set_aside"].items())
        remarks = condensed([*source.get("remarks", []), *set_aside])
        lines += [f"{name}: {line}" for line in remarks[:_MAX_REMARKS_PER_SOURCE]]
        if (more := len(remarks) - _MAX_REMARKS_PER_SOURCE) > 0:
            lines.append(f"{name}: {more:,} more in diagnostics.json")
    return merged_by_text(lines, diagnostics["radars"])
