"""The jobs that turn the whole period's pairs and records into tables."""

from dataclasses import dataclass
from typing import Any

from rainmill.inputs.handover import Product
from rainmill.model.time import HOUR_S, format_duration
from rainmill.plan.instrument_jobs import add_instruments, add_mrr_evaluation
from rainmill.plan.study import Context, Study
from rainmill.report.captions import INSTRUMENT_TABLES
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

    @property
    def sources(self) -> dict[str, str]:
        """The cached file behind each name in `results/`."""
        files = {
            "scores.csv": (self.scores, ".csv"),
            "scores.json": (self.scores, ".json"),
            "score-intervals.csv": (self.scores, ".intervals.csv"),
            "scores-by-group.csv": (self.scores, ".groups.csv"),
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
    settings: dict[str, Any] = {"thresholds_mm": sorted(set(evaluation.thresholds_mm))}
    settings |= {"min_pairs": evaluation.min_pairs}
    details, inputs = study.pair_sources(lambda paired: paired.scored)
    inputs |= study.adjusted_days if inputs else {}
    scores = study.graph.add_job("evaluation", "scores", "scores", settings, details, inputs)
    diagnostics = _add_diagnostics(study, context, screening)
    events, overlap = _add_events(study), _add_overlap(study)
    about_mrrs = add_mrr_evaluation(study), add_instruments(study)
    return Analyses(scores, events, screening, overlap, diagnostics, *about_mrrs, budget)


def _add_events(study: Study) -> Product | None:
    scope = study.config.scope
    details, inputs = study.pair_sources(lambda p: p.scored and p.finest.duration_s <= HOUR_S)
    settings = scope.evaluation.heavy_rain.model_dump()
    settings["dry_gap_s"] = settings.pop("dry_gap")
    settings |= {
        "min_pairs": scope.evaluation.min_pairs,
        "min_availability": scope.min_availability,
    }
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
    settings = {"bin_s": study.bin_s}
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
    }
    inputs = {
        "days": list(leading.sums.days.values()),
        "totals": [final.sums.period for final in study.finals],
        "screening": [screening] if screening else [],
    }
    for radar, daily in variants[0].surfaces.items() if variants else ():
        inputs[f"surface {radar}"] = list(daily.values())
    for chain in variants[0].radars if variants else ():
        max_share = study.config.radar_files[chain.name].max_unreadable_share
        details["files"][chain.name] = sum(day.plan.files.files for day in chain.days), max_share
    for stage in ("accumulation", "adjustment"):
        inputs |= {f"{stage} {v.name}": list(v.stages[stage].values()) for v in variants}
    for reference in study.references:
        step_s = reference.maps.steps.duration_s
        details["references"][reference.name] = {
            "set_aside": reference.maps.set_aside,
            "step_s": step_s,
            "facts": {"steps": -(-period_s // step_s), "step": format_duration(step_s)},
        }
        inputs[f"reference {reference.name}"] = list(reference.steps.values())
    settings = {"step_s": frame.step_s, "bin_s": study.bin_s}
    return study.graph.add_job("diagnostics", "inputs", "diagnostics", settings, details, inputs)
