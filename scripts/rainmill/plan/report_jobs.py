"""The jobs over the whole period: scores, diagnostics, figures and the report."""

from dataclasses import dataclass
from typing import Any

from rainmill.plan.config import Config
from rainmill.plan.frame import Frame
from rainmill.plan.graph import SUFFIXES, Graph, Product, slug
from rainmill.plan.products import VariantProducts, folder_name


@dataclass(frozen=True)
class Context:
    """What the report says beside the results."""

    radar_sites: dict[str, tuple[float, float]]
    gauge_sites: list[tuple[float, float]]
    set_aside: dict[str, dict[str, str]]
    notes: list[str]
    methods: dict[str, dict[str, str]]


def add_report(
    graph: Graph, config: Config, frame: Frame, variants: list[VariantProducts], context: Context
) -> dict[str, str]:
    """Returns the cached file behind each name in `results/`."""
    settings = {"thresholds_mm": sorted(set(config.scope.evaluation.thresholds_mm))}
    scores = graph.add_job("evaluation", "scores", "scores", settings, *_series(variants))
    diagnostics = _add_diagnostics(graph, frame, variants, context)
    figures = _add_figures(graph, frame, variants, scores, context)
    details = {
        "period_s": [frame.start_s, frame.end_s],
        "notes": context.notes,
        "methods": [[variant.name, context.methods[variant.name]] for variant in variants],
        "figures": [[kind, variant, _figure_name(kind, variant)] for kind, variant in figures],
    }
    inputs = {"scores": [scores], "diagnostics": [diagnostics], "figures": list(figures.values())}
    report = graph.add_job("report", "page", "report", frame.as_settings(), details, inputs)
    return _add_overlap(graph, variants) | {
        "scores.csv": scores.beside(".csv"),
        "scores.json": scores.path,
        "set-aside.csv": diagnostics.beside(".csv"),
        "diagnostics.json": diagnostics.path,
        "report.html": report.path,
        **{
            f"figures/{_figure_name(*key)}{suffix}": figure.beside(suffix)
            for key, figure in figures.items()
            for suffix in SUFFIXES["figures"]
        },
    }


def _add_overlap(graph: Graph, variants: list[VariantProducts]) -> dict[str, str]:
    matches = {(v.name, *key): product for v in variants for key, product in v.matches.items()}
    if not matches:
        return {}
    details, inputs = {"rows": list(matches)}, {"matching": list(matches.values())}
    return {"overlap.csv": graph.add_job("overlap", "table", "overlap", {}, details, inputs).path}


def _figure_name(kind: str, variant: str) -> str:
    return f"{kind}-{folder_name(variant)}" if variant else kind


def _series(variants: list[VariantProducts]) -> tuple[dict[str, Any], dict[str, list[Product]]]:
    """The details and inputs of a job that reads pairs."""
    series = {
        (v.name, network): pairs for v in variants for network, pairs in v.pairs.items() if pairs
    }
    inputs = {f"pairs {number}": pairs for number, pairs in enumerate(series.values())}
    return {"series": list(series)}, inputs


def _add_diagnostics(
    graph: Graph, frame: Frame, variants: list[VariantProducts], context: Context
) -> Product:
    main = variants[0]
    details = {
        "steps": (frame.end_s - frame.start_s) // frame.step_s,
        "set_aside": context.set_aside,
        "unadjusted": {variant.name: variant.unadjusted for variant in variants},
        "networks": list(main.pairs),
    }
    inputs = {f"surface {radar}": list(daily.values()) for radar, daily in main.surfaces.items()}
    inputs |= {f"adjustment {v.name}": list(v.stages["adjustment"].values()) for v in variants}
    inputs |= {f"pairs {network}": pairs for network, pairs in main.pairs.items()}
    return graph.add_job("diagnostics", "inputs", "diagnostics", {}, details, inputs)


def _add_figures(
    graph: Graph, frame: Frame, variants: list[VariantProducts], scores: Product, context: Context
) -> dict[tuple[str, str], Product]:
    figures = {}

    def add(
        kind: str, variant: str, details: dict[str, Any], inputs: dict[str, list[Product]]
    ) -> None:
        details = details | {"variant": variant, "period_s": [frame.start_s, frame.end_s]}
        stem = slug(variant or "all")
        figures[kind, variant] = graph.add_job(
            "figures", kind, stem, {"kind": kind}, details, inputs
        )

    for variant in variants:
        totals = {product: [sums.period] for product, sums in variant.sums.items()}
        totals["colour_scale"] = [sums.period for sums in variants[0].sums.values()]
        add(
            "rain",
            variant.name,
            {"radars": context.radar_sites, "gauges": context.gauge_sites},
            totals,
        )
        if any(variant.pairs.values()):
            add("scatter", variant.name, *_series([variant]))
    if any(variants[0].pairs.values()):
        add("scores", "", {}, {"scores": [scores]})
    return figures
