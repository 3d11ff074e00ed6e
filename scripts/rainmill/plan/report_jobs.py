"""The report's job, and the names in `results/` of all that it is made from."""

from collections import defaultdict
from dataclasses import asdict
from typing import Any

from rainmill.plan.analysis_jobs import add_analyses
from rainmill.plan.figure_jobs import add_figures
from rainmill.plan.graph import outputs_of
from rainmill.plan.products import VariantProducts
from rainmill.plan.sections import GRID_SECTIONS
from rainmill.plan.study import Context, Study


def add_report(study: Study, context: Context) -> dict[str, str]:
    """Returns the cached file behind each name in `results/`."""
    graph, config, frame = study.graph, study.config, study.frame
    analyses = add_analyses(study, context)
    figures, sources = add_figures(study, analyses), analyses.sources
    for figure, product in figures:
        job = graph.jobs[product.beside("")]
        sources |= {f"figures/{figure.name}{p.removeprefix(job.name)}": p for p in outputs_of(job)}
    details = {
        "period_s": [frame.start_s, frame.end_s],
        "choices": context.choices,
        "warnings": context.warnings,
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
        "figures": [[figure.kind, figure.subject, figure.name] for figure, _ in figures],
        "tables": sorted(name for name in analyses.sources if name.endswith(".csv")),
    }
    named = {
        name: getattr(analyses, name)
        for name in ("scores", "events", "diagnostics", "mrr_scores", "instruments")
    }
    inputs = {name: [product] for name, product in named.items() if product}
    inputs["figures"] = [p.other(".gif") if f.kind == "animation" else p for f, p in figures]
    report = graph.add_job("report", "page", "report", frame.as_settings(), details, inputs)
    return sources | {"report.html": report.path}


def _chain(study: Study, variant: VariantProducts) -> dict[str, list[dict[str, Any]]]:
    """For each part of the chain, the different settings that radars and dates give it."""
    chain: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for day, span in ((d, s) for d in variant.radar_days for s in d.plan.spans):
        sections = {stage: settings[stage] for stage, settings in span.stages.items()}
        surface, own = span.stages["surface"], span.settings.sections
        sections |= {key: own[key] for key in ("alignment", "calibration") if key in surface}
        sections["gabella"] = surface["gabella"]
        sections["static_map"] = {"enabled": "static_map" in span.stages["clutter"]}
        sections["scan_means"] = {"enabled": day.plan.is_averaged}
        for name, section in sections.items():
            if section and section not in chain[name]:
                chain[name].append(section)
    chain.update({name: [study.config.grid_section(variant.name, name)] for name in GRID_SECTIONS})
    if all(day.plan.is_averaged for day in variant.radar_days):
        chain["accumulation"][0]["method"] = "none"
    return dict(chain) | {"tiers": [asdict(tier) for tier in variant.tiers]}
