"""The jobs that report on the instruments over the whole period."""

from typing import Any

from rainmill.inputs.handover import Product
from rainmill.methods.calibration.alignment import Pointing
from rainmill.plan.mrr_jobs import mrr_periods
from rainmill.plan.radar_chain import FIT_KINDS, RadarChain
from rainmill.plan.radar_fits import Period
from rainmill.plan.study import Study


def add_mrr_evaluation(study: Study) -> Product | None:
    chains = [(v.name, chain) for v in study.variants for chain in v.radars if chain.mrr_pairs]
    if not chains:
        return None
    sources = [
        {"variant": variant, "radar": chain.name, "calibrated_by": chain.calibrated_by}
        | {"calibrations": [own.fit.path for own in chain.periods["calibration"] if own.fit]}
        | {"zr": study.config.grid_section(variant, "accumulation")["zr"]}
        | {"zr_fits": sorted({product.path for day in chain.days for product in day.zr})}
        | {"pairs": [product.path for product in chain.mrr_pairs]}
        for variant, chain in chains
    ]
    periods, fits = mrr_periods(study.mrrs, study.frame.start_s, study.frame.end_s)
    inputs = {"pairs": [p for _, chain in chains for p in chain.mrr_pairs], "mrr_calibration": fits}
    inputs["calibration"] = [p.fit for _, c in chains for p in c.periods["calibration"] if p.fit]
    inputs["zr"] = [product for _, chain in chains for day in chain.days for product in day.zr]
    settings = {"min_pairs": study.config.scope.evaluation.min_pairs}
    details = {"sources": sources, "mrr_periods": periods}
    return study.graph.add_job("mrr_evaluation", "scores", "mrr", settings, details, inputs)


def add_instruments(study: Study) -> Product | None:
    """Only if something is estimated or watched: configured values alone need no tables."""
    chains = [(variant.name, chain) for variant in study.variants for chain in variant.radars]
    if not (study.mrrs or any(_is_watched(chain) for _, chain in chains)):
        return None
    fits: dict[str, list[dict[str, Any]]] = {kind: [] for kind in FIT_KINDS}
    inputs: dict[str, list[Product]] = {"fits": [fit for mrr in study.mrrs for fit in mrr.fits]}
    for variant, chain in chains:
        periods = ((name, own) for name in FIT_KINDS for own in chain.periods[name])
        for kind, period in periods:
            fits[kind].append({"variant": variant, "radar": chain.name} | _about(period))
            inputs["fits"] += filter(None, [period.fit])
    surfaces = study.variants[0].surfaces if study.variants else {}
    inputs |= {f"surface {radar}": list(daily.values()) for radar, daily in surfaces.items()}
    inputs |= {f"profiles {mrr.name}": list(mrr.days.values()) for mrr in study.mrrs}
    details = {
        "fits": fits,
        "period_s": [study.frame.start_s, study.frame.end_s],
        "radars": {radar: study.config.radar_files[radar].maintenance for radar in surfaces},
        "mrrs": {
            mrr.name: {"days_s": list(mrr.days), "periods": mrr.periods, "set_aside": mrr.set_aside}
            for mrr in study.mrrs
        },
    }
    return study.graph.add_job("instruments", "tables", "instruments", {}, details, inputs)


def _is_watched(chain: RadarChain) -> bool:
    spans = (span for day in chain.days for span in day.plan.spans)
    return any(p.fit or p.why for periods in chain.periods.values() for p in periods) or any(
        "noise" in s.stages or s.choice("clutter").method == "gradients" for s in spans
    )


def _about(period: Period) -> dict[str, Any]:
    files, keys = [day.plan.files for day in period.days], (*Pointing.model_fields, "offset_db")
    nominal_deg = {own.lowest_elevation_deg for own in files}
    is_single = len(nominal_deg) == 1 and all(own.most_elevations == 1 for own in files)
    return {
        **dict(zip(("start_s", "end_s"), period.edges_s, strict=True)),
        "given": period.section.model_dump(include=set(keys), exclude_none=True),
        "fit": period.fit and period.fit.path,
        "why": period.why,
        "only_elevation_deg": min(nominal_deg) if is_single else None,
    }
