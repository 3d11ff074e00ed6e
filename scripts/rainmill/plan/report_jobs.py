"""The report's job, and the names in `results/` of all that it is made from."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, NamedTuple

from pydantic_core import to_jsonable_python

from rainmill.config.config import Config
from rainmill.config.sections import GRID_SECTIONS, RADAR_SECTIONS
from rainmill.inputs.handover import Product
from rainmill.inputs.radar.radar_days import Span
from rainmill.methods.surface.gate_quality import SurfaceSettings
from rainmill.plan.analysis_jobs import add_analyses
from rainmill.plan.figure_jobs import Figure, add_figure_jobs, add_figures, drop_figures
from rainmill.plan.graph import Graph
from rainmill.plan.radar_jobs import RadarDayJobs
from rainmill.plan.relation_jobs import DropResults
from rainmill.plan.stage_files import job_name, outputs_of
from rainmill.plan.study import Context, Study, VariantProducts
from rainmill.stages.chain import CHAIN
from rainmill.stages.grid.accumulation import SECTION as ACCUMULATION
from rainmill.stages.grid.composite import SECTION as COMPOSITE
from rainmill.stages.instruments.calibration import SECTION as CALIBRATION
from rainmill.stages.light_settings import OnGrid
from rainmill.stages.method_table import Choice
from rainmill.stages.overview import LAYERS, RADAR_STAGES
from rainmill.stages.radar.attenuation import SECTION as ATTENUATION
from rainmill.stages.radar.clutter import SECTION as CLUTTER
from rainmill.stages.radar.partial_chain import place_when_applied

_OFF = {"enabled": False}


class _Page(NamedTuple):
    frame: OnGrid | None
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
        "layers": LAYERS,
        "wording": _wording(study) if study.variants else [],
        "phase_rain": _phase_rain(study.variants[0]) if study.variants else [],
        "networks": {
            network.name: {
                "checked": network.settings["checks"]["enabled"],
                "use": network.use,
                "private": network.is_private,
                "undercatch": network.undercatch.method,
                "of": str(network.windows),
                "gauges": len({station.name for station in network.stations}),
            }
            for network in study.networks
        },
        "has_checked_months": any(job.stage == "gauge_days" for job in graph.jobs.values()),
        "evaluation": config.scope.evaluation.model_dump(),
    }
    names = "scores", "uncertainty", "events", "diagnostics", "mrr_scores", "instruments", "budget"
    inputs = {name: [product] for name in names if (product := getattr(analyses, name))}
    step_s = (study.variants[0].frame if study.variants else frame).step_s
    page = _Page(OnGrid(step_s, frame.grid), details, inputs, analyses.sources)
    return _add_page(graph, page, add_figures(study, analyses), study.drops, context)


def add_drop_report(
    graph: Graph, config: Config, drops: DropResults, context: Context
) -> dict[str, str]:
    """For disdrometers alone."""
    starts_s, ends_s = zip(*(sensor.span_s for sensor in drops.sensors), strict=True)
    details = {"period_s": [min(starts_s), max(ends_s)], "chains": [], "networks": {}}
    figures = add_figure_jobs(graph, config, drop_figures(drops, None))
    return _add_page(graph, _Page(None, details, {}, {}), figures, drops, context)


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
    report = graph.add_job("report", "page", "report", page.frame or {}, details, inputs)
    return sources | {"report.html": report.path}


def _chain(study: Study, variant: VariantProducts) -> dict[str, list[dict[str, Any]]]:
    """For each part of the chain, the different settings that radars and dates give it."""
    of_gauges = {"tiers": [asdict(tier) for tier in variant.tiers], "gauges": [variant.gauges]}
    if variant.source:
        is_filtered = study.config.references[variant.source.name].gabella.enabled
        return of_gauges | {
            "source": [{"method": variant.source.name, "is_filtered": is_filtered}],
            "adjustment": [study.config.grid_section(variant.name, "adjustment")],
        }
    chain: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for day, span in _kinds_of_span(variant):
        surface, cleaning = span.surface, span.settings.of(CLUTTER)
        parts: dict[str, Any] = _choices(span) | {"gabella": surface.gabella}
        parts["holes"] = surface.holes or _OFF
        parts["ground"] = getattr(parts["clutter"], "ground", _OFF)
        if isinstance(surface.surface, SurfaceSettings):
            parts["weights"] = {"method": surface.surface.quality.weight_by}
        parts["unfiltered"] = {"enabled": cleaning.unfiltered}
        parts["static_map"] = {"enabled": span.asks_for("clutter", "static_map")}
        parts["static_map"]["statistic"] = cleaning.static_map.statistic
        parts["coefficients"] = {"enabled": span.asks_for("attenuation", "coefficients")}
        parts["coefficients"]["from"] = span.settings.of(ATTENUATION).coefficients_from
        parts["zdr"] = _zdr(span)
        parts["scan_means"] = {"enabled": day.plan.is_averaged}
        for name, part in to_jsonable_python(parts).items():
            if part not in chain[name]:
                chain[name].append(part)
    chain.update({name: [study.config.grid_section(variant.name, name)] for name in GRID_SECTIONS})
    if not study.config.choice(variant.name, COMPOSITE).is_native:
        chain["composite"][0]["is_function"] = True
    if all(day.plan.is_averaged for day in variant.radar_days):
        chain["accumulation"][0]["method"] = "none"
    return dict(chain) | of_gauges


def _wording(study: Study) -> list[tuple[str, str, dict[str, str]]]:
    """Each stage's sentence, and the phrases of the methods that main uses."""
    main = study.variants[0]
    choices = [c for _, span in _kinds_of_span(main) for c in _choices(span).values()]
    choices += [study.config.choice(main.name, section) for section in GRID_SECTIONS.values()]
    choices += filter(None, [study.config.choice(main.name, ACCUMULATION).rain_rate])
    used = {(choice.table, choice.method): choice.declared for choice in choices}
    methods = GRID_SECTIONS["adjustment"].methods
    used |= {("adjustment", t.method): methods[t.method] for t in main.tiers if t.method in methods}
    phrases: dict[str, dict[str, str]] = defaultdict(dict)
    for (stage, name), method in used.items():
        phrases[stage] |= {name: method.phrase} if isinstance(method.phrase, str) else method.phrase
    names = sorted(RADAR_SECTIONS | GRID_SECTIONS, key=place_when_applied)
    phrases["accumulation"] |= phrases["rain_rate"]
    return [(name, CHAIN[name].sentence, phrases[name]) for name in names]


def _zdr(span: Span) -> dict[str, Any]:
    if not (asked := span.surface.zdr_calibration):
        return _OFF
    method = span.settings.of(CALIBRATION).zdr_from if asked.offset_db is None else "offset"
    return {"method": method, "offset_db": asked.offset_db}


def _phase_rain(variant: VariantProducts) -> list[dict[str, Any]]:
    uses = {
        (span.band, span.wavelength_cm, bool(span.surface.kdp_rain), span.surface.relations)
        for _, span in _kinds_of_span(variant)
        if span.surface.zr
    }
    return [
        {"band": band, "wavelength_cm": cm, "has_phase": has_phase} | relations._asdict()
        for band, cm, has_phase, relations in sorted(uses)
    ]


def _kinds_of_span(variant: VariantProducts) -> Iterable[tuple[RadarDayJobs, Span]]:
    days = variant.radar_days
    return {(id(s.stages), d.plan.is_averaged): (d, s) for d in days for s in d.plan.spans}.values()


def _choices(span: Span) -> dict[str, Choice]:
    applied = (name for name in ("alignment", "calibration") if span.asks_for("surface", name))
    choices = {stage.name: span.choice(stage.name) for stage in RADAR_STAGES}
    return choices | {name: span.settings.sections[name].alone() for name in applied}
