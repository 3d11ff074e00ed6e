"""The report's job, and the names in `results/` of all that it is made from."""

from collections import defaultdict
from dataclasses import asdict
from typing import Any, NamedTuple

from rainmill.plan.analysis_jobs import add_analyses
from rainmill.plan.config import Config
from rainmill.plan.figure_jobs import Figure, add_figure_jobs, add_figures, drop_figures
from rainmill.plan.graph import Graph, Product
from rainmill.plan.products import VariantProducts
from rainmill.plan.relation_jobs import DropResults
from rainmill.plan.sections import GRID_SECTIONS
from rainmill.plan.stage_files import job_name, outputs_of
from rainmill.plan.study import Context, Study


class _Page(NamedTuple):
    settings: dict[str, Any]
    details: dict[str, Any]
    inputs: dict[str, list[Product]]
    sources: dict[str, str]


def add_report(study: Study, context: Context, budget: Product | None) -> dict[str, str]:
    """Returns the cached file behind each name in `results/`."""
    graph, config, frame = study.graph, study.config, study.frame
    analyses = add_analyses(study, context, budget)
    details = {
        "period_s": [frame.start_s, frame.end_s],
        "chains": [[variant.name, _chain(study, variant)] for variant in study.variants],
        "networks": {
            network.name: {
                "checked": network.settings["checks"]["enabled"],
                "use": network.use,
                "of": str(network.windows),
                "gauges": len({station.name for station in network.stations}),
            }
            for network in study.networks
        },
        "evaluation": config.scope.evaluation.model_dump(),
    }
    names = "scores", "events", "diagnostics", "mrr_scores", "instruments", "budget"
    inputs = {name: [product] for name in names if (product := getattr(analyses, name))}
    page = _Page(frame.as_settings(), details, inputs, analyses.sources)
    return _add_page(graph, page, add_figures(study, analyses), study.drops, context)


def add_drop_report(
    graph: Graph, config: Config, drops: DropResults, context: Context
) -> dict[str, str]:
    """For disdrometers alone."""
    starts_s, ends_s = zip(*(sensor.span_s for sensor in drops.sensors), strict=True)
    details = {"period_s": [min(starts_s), max(ends_s)], "chains": [], "networks": {}}
    figures = add_figure_jobs(graph, config, drop_figures(drops, None))
    return _add_page(graph, _Page({}, details, {}, {}), figures, drops, context)


def _add_page(
    graph: Graph,
    page: _Page,
    figures: list[tuple[Figure, Product]],
    drops: DropResults | None,
    context: Context,
) -> dict[str, str]:
    sources = page.sources | (drops.sources if drops else {})
    details = page.details | {
        "choices": context.choices,
        "warnings": context.warnings,
        "figures": [[figure.kind, figure.subject, figure.name] for figure, _ in figures],
        "tables": sorted(name for name in sources if name.endswith(".csv")),
    }
    for figure, product in figures:
        name = job_name(product.path)
        sources |= {f"figures/{figure.name}{p.removeprefix(name)}": p for p in outputs_of(name)}
    inputs = page.inputs | ({"relations": [drops.tables]} if drops else {})
    inputs["figures"] = [p.other(".gif") if f.kind == "animation" else p for f, p in figures]
    report = graph.add_job("report", "page", "report", page.settings, details, inputs)
    return sources | {"report.html": report.path}


def _chain(study: Study, variant: VariantProducts) -> dict[str, list[dict[str, Any]]]:
    """For each part of the chain, the different settings that radars and dates give it."""
    chain: dict[str, list[dict[str, Any]]] = defaultdict(list)
    kinds = {
        (id(s.stages), d.plan.is_averaged): (d, s) for d in variant.radar_days for s in d.plan.spans
    }
    for day, span in kinds.values():
        sections = {stage: settings[stage] for stage, settings in span.stages.items()}
        surface, own = span.stages["surface"], span.settings.sections
        sections |= {key: own[key] for key in ("alignment", "calibration") if key in surface}
        sections["gabella"] = surface["gabella"]
        sections["holes"] = surface.get("holes", {"enabled": False})
        sections["ground"] = sections["clutter"].get("ground", {"enabled": False})
        sections["weights"] = {"method": sections["surface"]["quality"]["weight_by"]}
        sections["unfiltered"] = {"enabled": own["clutter"]["unfiltered"]}
        sections["static_map"] = {"enabled": "static_map" in span.stages["clutter"]}
        sections["static_map"]["statistic"] = own["clutter"]["static_map"]["statistic"]
        sections["coefficients"] = {"enabled": "coefficients" in span.stages["attenuation"]}
        sections["coefficients"]["from"] = own["attenuation"]["coefficients_from"]
        sections["scan_means"] = {"enabled": day.plan.is_averaged}
        for name, section in sections.items():
            if section and section not in chain[name]:
                chain[name].append(section)
    chain.update({name: [study.config.grid_section(variant.name, name)] for name in GRID_SECTIONS})
    if all(day.plan.is_averaged for day in variant.radar_days):
        chain["accumulation"][0]["method"] = "none"
    if not any(day.plan.files.moments & {"PHIDP", "KDP"} for day in variant.radar_days):
        chain["accumulation"][0]["lacks_phase"] = True
    return dict(chain) | {"tiers": [asdict(tier) for tier in variant.tiers]}
