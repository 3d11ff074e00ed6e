"""The jobs that turn the whole period's pairs and records into tables."""

from dataclasses import dataclass
from typing import Any

from rainmill.inputs.handover import Product
from rainmill.methods.calibration.mrr_fits import RadarFitSettings
from rainmill.methods.calibration.pointing import Pointing
from rainmill.model.time import HOUR_S, format_duration
from rainmill.plan.mrr_jobs import mrr_periods
from rainmill.plan.period_fits import Period
from rainmill.plan.radar_chain import FIT_KINDS, RadarChain
from rainmill.plan.study import Context, Study
from rainmill.report.captions import INSTRUMENT_TABLES
from rainmill.stages.evaluation.diagnostics import DiagnosticsJob
from rainmill.stages.evaluation.evaluation import EvaluationJob
from rainmill.stages.evaluation.event_pairs import EventsJob
from rainmill.stages.evaluation.screening import ScreeningJob
from rainmill.stages.evaluation.uncertainty import UncertaintyJob
from rainmill.stages.grid.accumulation import SECTION as ACCUMULATION
from rainmill.stages.instruments.mrr_evaluation import MrrScoreJob
from rainmill.store.gauge_file import handover_text


@dataclass(frozen=True)
class Analyses:
    """Those that the inputs do not allow are None."""

    scores: Product
    events: Product | None
    screening: Product | None
    overlap: Product | None
    diagnostics: Product
    mrr_scores: Product | None
    instruments: Product | None
    budget: Product | None
    uncertainty: Product | None = None

    @property
    def sources(self) -> dict[str, str]:
        """The cached file behind each name in `results/`."""
        files = {
            "scores.csv": (self.scores, ".csv"),
            "scores.json": (self.scores, ".json"),
            "score-intervals.csv": (self.scores, ".intervals.csv"),
            "scores-by-group.csv": (self.scores, ".groups.csv"),
            "uncertainty.csv": (self.uncertainty, ".csv"),
            "uncertainty.json": (self.uncertainty, ".json"),
            "heavy-rain.csv": (self.events, ".csv"),
            "events.csv": (self.events, ".events.csv"),
            "gauge-rejections.csv": (self.screening, ".csv"),
            "time-shifts.csv": (self.screening, ".shifts.csv"),
            "overlap.csv": (self.overlap, ".csv"),
            "set-aside.csv": (self.diagnostics, ".csv"),
            "diagnostics.json": (self.diagnostics, ".json"),
            "mrr-scores.csv": (self.mrr_scores, ".csv"),
            "mrr-scores.json": (self.mrr_scores, ".json"),
            "error-budget.csv": (self.budget, ".csv"),
            "error-sources.csv": (self.budget, ".sources.csv"),
            "error-budget.json": (self.budget, ".json"),
            "instruments.json": (self.instruments, ".json"),
        } | {f"{name}.csv": (self.instruments, f".{name}.csv") for name in INSTRUMENT_TABLES}
        return {name: job.beside(suffix) for name, (job, suffix) in files.items() if job}


def add_analyses(study: Study, context: Context, budget: Product | None) -> Analyses:
    evaluation, screening = study.config.scope.evaluation, _add_screening(study)
    settings = EvaluationJob(sorted(set(evaluation.thresholds_mm)), evaluation.min_pairs)
    details, inputs = study.pair_sources(lambda paired: paired.scored)
    inputs |= study.adjusted_days if inputs else {}
    scores = study.graph.add_job("evaluation", "scores", "scores", settings, details, inputs)
    diagnostics = _add_diagnostics(study, context, screening)
    events, overlap = _add_events(study), _add_overlap(study)
    about_mrrs = add_mrr_evaluation(study), add_instruments(study)
    ranges = _add_uncertainty(study)
    return Analyses(scores, events, screening, overlap, diagnostics, *about_mrrs, budget, ranges)


def _add_uncertainty(study: Study) -> Product | None:
    evaluation = study.config.scope.evaluation
    details, inputs = study.pair_sources(lambda paired: paired.scored, with_references=False)
    if not inputs:
        return None
    is_nearest = evaluation.heavy_rain.match == "nearest"
    settings = UncertaintyJob(
        study.frame.grid, evaluation.same_site_m, evaluation.min_pairs, is_nearest
    )
    inputs |= study.adjusted_days
    return study.graph.add_job("uncertainty", "ranges", "uncertainty", settings, details, inputs)


def _add_events(study: Study) -> Product | None:
    scope = study.config.scope
    details, inputs = study.pair_sources(lambda p: p.scored and p.finest.duration_s <= HOUR_S)
    heavy = scope.evaluation.heavy_rain
    settings = EventsJob(
        top_events=heavy.top_events,
        dry_gap_s=heavy.dry_gap,
        min_event_mm=heavy.min_event_mm,
        match=heavy.match,
        min_pairs=scope.evaluation.min_pairs,
        min_availability=scope.min_availability,
    )
    if not inputs:
        return None
    inputs |= study.adjusted_days
    return study.graph.add_job("events", "heavy", "events", settings, details, inputs)


def _add_screening(study: Study) -> Product | None:
    if not study.networks:
        return None
    details, inputs = study.pair_sources(lambda _: True)
    rows = [row for network in study.networks for row in network.rejected]
    inputs["rejected"] = [study.graph.hand_over("rejected", handover_text(rows=rows))]
    settings = ScreeningJob(study.bin_s)
    return study.graph.add_job("screening", "gauges", "screening", settings, details, inputs)


def _add_overlap(study: Study) -> Product | None:
    matches = {(v.name, *key): p for v in study.variants for key, p in v.matches.items()}
    details, inputs = {"rows": list(matches)}, {"matching": list(matches.values())}
    return (
        study.graph.add_job("overlap", "table", "overlap", {}, details, inputs) if matches else None
    )


def _add_diagnostics(study: Study, context: Context, screening: Product | None) -> Product:
    frame, leading, variants = study.frame, study.finals[0], study.variants
    period_s = frame.end_s - frame.start_s
    details: dict[str, Any] = {
        "steps": period_s // frame.step_s,
        "period_s": [frame.start_s, frame.end_s],
        "set_aside": context.set_aside,
        "unadjusted": {variant.name: variant.unadjusted for variant in variants},
        "days_step_s": leading.step_s,
        "finals": [[final.variant, final.product, final.step_s] for final in study.finals],
        "references": {},
        "files": {},
        "of_sources": {
            v.name: {
                "source": v.source.name,
                "steps": (v.frame.end_s - v.frame.start_s) // v.frame.step_s,
            }
            for v in variants
            if v.source
        },
    }
    inputs = {
        "days": list(leading.sums.days.values()),
        "totals": [final.sums.period for final in study.finals],
        "screening": [screening] if screening else [],
    }
    for radar, daily in study.of_radars[0].surfaces.items() if study.of_radars else ():
        inputs[f"surface {radar}"] = list(daily.values())
    for chain in study.of_radars[0].radars if study.of_radars else ():
        max_share = study.config.radar_files[chain.name].max_unreadable_share
        details["files"][chain.name] = sum(day.plan.files.files for day in chain.days), max_share
    for stage in ("accumulation", "adjustment"):
        inputs |= {f"{stage} {v.name}": list(v.stages[stage].values()) for v in variants}
    products = [(v.source, v.stages["accumulation"]) for v in variants if v.source]
    for maps, days in [*products, *((r.maps, r.steps) for r in study.references)]:
        step_s = maps.steps.duration_s
        details["references"][maps.name] = {
            "set_aside": maps.set_aside,
            "step_s": step_s,
            "facts": {"steps": -(-period_s // step_s), "step": format_duration(step_s)},
        }
        inputs[f"reference {maps.name}"] = list(days.values())
    settings = DiagnosticsJob(frame.step_s, study.bin_s)
    return study.graph.add_job("diagnostics", "inputs", "diagnostics", settings, details, inputs)


def add_mrr_evaluation(study: Study) -> Product | None:
    chains = [(v.name, chain) for v in study.variants for chain in v.radars if chain.mrr_pairs]
    if not chains:
        return None
    sources = [
        {"variant": variant, "radar": chain.name, "calibrated_by": chain.calibrated_by}
        | {"calibrations": [fit.path for fit in _fits_to_mrrs(chain)]}
        | {"zr_fits": sorted({product.path for day in chain.days for product in day.zr})}
        | {"pairs": [product.path for product in chain.mrr_pairs]}
        for variant, chain in chains
    ]
    periods, fits = mrr_periods(study.mrrs, study.frame.start_s, study.frame.end_s)
    inputs = {"pairs": [p for _, chain in chains for p in chain.mrr_pairs], "mrr_calibration": fits}
    inputs["calibration"] = [fit for _, chain in chains for fit in _fits_to_mrrs(chain)]
    inputs["zr"] = [product for _, chain in chains for day in chain.days for product in day.zr]
    rains = {variant: study.config.choice(variant, ACCUMULATION) for variant, _ in chains}
    zr = {variant: rain.zr for variant, rain in rains.items() if not rain.rain_rate}
    settings = MrrScoreJob(min_pairs=study.config.scope.evaluation.min_pairs, zr=zr)
    details = {"sources": sources, "mrr_periods": periods}
    return study.graph.add_job("mrr_evaluation", "scores", "mrr", settings, details, inputs)


def _fits_to_mrrs(chain: RadarChain) -> list[Product]:
    periods = chain.periods["calibration"]
    return [p.fit for p in periods if p.fit and isinstance(p.section, RadarFitSettings)]


def add_instruments(study: Study) -> Product | None:
    """Only if something is estimated or watched: configured values alone need no tables."""
    chains = [(variant.name, chain) for variant in study.variants for chain in variant.radars]
    if not (study.mrrs or any(_is_watched(chain) for _, chain in chains)):
        return None
    fits: dict[str, list[dict[str, Any]]] = {kind: [] for kind in FIT_KINDS}
    inputs: dict[str, list[Product]] = {"fits": [fit for mrr in study.mrrs for fit in mrr.fits]}
    for variant, chain in chains:
        for kind, period in ((k, p) for k in FIT_KINDS for p in chain.periods[k]):
            fits[kind].append({"variant": variant, "radar": chain.name} | _about(period))
            inputs["fits"] += filter(None, [period.fit])
    surfaces = study.of_radars[0].surfaces if study.of_radars else {}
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
    nominal_deg = {day.lowest_elevation_deg for day in files}
    is_single = len(nominal_deg) == 1 and all(day.most_elevations == 1 for day in files)
    return {
        **dict(zip(("start_s", "end_s"), period.edges_s, strict=True)),
        "given": period.section.model_dump(include=set(keys), exclude_none=True),
        "fit": period.fit and period.fit.path,
        "why": period.why,
        "method": getattr(period.section, "method", None),
        "is_relative": getattr(period.section, "baseline_offset_db", None) == 0,
        "only_elevation_deg": min(nominal_deg) if is_single else None,
    }
