"""The figures that a run's data allow, and what each reads."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, astuple
from functools import cache
from typing import Any, NamedTuple

from rainmill.config.config import Config
from rainmill.formats.geojson import read_outline
from rainmill.inputs.handover import Product, slug
from rainmill.model.errors import InputError
from rainmill.model.series import MAIN, product_label
from rainmill.plan.analysis_jobs import Analyses
from rainmill.plan.graph import Graph
from rainmill.plan.relation_jobs import DropResults
from rainmill.plan.study import Final, Study
from rainmill.report.captions import FIGURES
from rainmill.stages.figures.figures import DRAWERS, FigureJob
from rainmill.stages.grid.accumulation import SECTION as ACCUMULATION
from rainmill.stages.grid.adjusted_steps import ROLE
from rainmill.store.code_key import code_key
from rainmill.store.gauge_file import handover_text
from rainmill.store.results_folder import folder_name

_PRODUCTS_PER_FIGURE = 4
_MIN_PAIRS_FOR_RANGES = 50
_BUDGET_KINDS = ("error-sources", "cumulative-rain", "time-series")
Inputs = dict[str, list[Product]]


class Figure(NamedTuple):
    kind: str
    subject: str
    """The variant, reference or network that it is about, if any."""
    details: dict[str, Any]
    inputs: Inputs
    page: int = 1

    @property
    def name(self) -> str:
        """In `results/figures`."""
        kind = self.kind if self.page == 1 else f"{self.kind}{self.page}"
        return f"{kind}-{folder_name(self.subject)}" if self.subject else kind


def add_figures(study: Study, analyses: Analyses) -> list[tuple[Figure, Product]]:
    period_s = study.frame.start_s, study.frame.end_s
    figures = [*_charts(study, analyses), *_maps(study, analyses), *_volume(study, analyses)]
    figures += _instruments(study, analyses)
    if analyses.budget:
        figures += (Figure(kind, "", {}, {"budget": [analyses.budget]}) for kind in _BUDGET_KINDS)
    places = {"places": [_places(study)]}
    figures = [
        figure._replace(
            details={"period_s": period_s} | figure.details,
            inputs=figure.inputs
            | (places if FIGURES[figure.kind].reads == "maps" else {})
            | _totals_for(figure, study),
        )
        for figure in figures
    ]
    figures += drop_figures(study.drops, period_s) if study.drops else ()
    return add_figure_jobs(study.graph, study.config, figures)


def _totals_for(figure: Figure, study: Study) -> Inputs:
    """A figure that names a product as adjusted must learn whether it is."""
    if figure.kind == "rain":
        return {r: p for r, p in study.adjusted_totals.items() if r == ROLE + figure.subject}
    return study.adjusted_totals if figure.details.keys() & {"finals", "labels", "label"} else {}


def add_figure_jobs(
    graph: Graph, config: Config, figures: Iterable[Figure]
) -> list[tuple[Figure, Product]]:
    """Those that the config wants, in the order of the page."""
    wanted, jobs, key_of = config.scope.report.figures, [], cache(code_key)
    figures = (figure for figure in figures if wanted is None or figure.kind in wanted)
    for figure in sorted(figures, key=lambda figure: list(FIGURES).index(figure.kind)):
        drawers = DRAWERS[FIGURES[figure.kind].reads]
        settings = FigureJob(figure.kind, drawers, key_of(drawers))
        about = settings, {"subject": figure.subject} | figure.details
        product = graph.add_job("figures", figure.kind, slug(figure.name), *about, figure.inputs)
        jobs.append((figure, product))
    return jobs


def drop_figures(drops: DropResults, run_s: tuple[int, int] | None) -> Iterator[Figure]:
    """Those of one event take the wettest that meets the run's period."""
    for sensor in drops.sensors:
        details = {"period_s": sensor.span_s, "run_s": run_s}
        inputs = {"minutes": [drops.minutes[sensor.name]], "relations": [drops.tables]}
        kinds = ["drop-sizes", "zr", *["attenuation"] * bool(sensor.attenuation_fits)]
        yield from (Figure(kind, sensor.name, details, inputs) for kind in kinds)


def _charts(study: Study, analyses: Analyses) -> Iterator[Figure]:
    finals = {"finals": [final[:2] for final in study.finals]}
    screening = [analyses.screening] if analyses.screening else []
    inputs = {"diagnostics": [analyses.diagnostics], "screening": screening}
    yield Figure("availability", "", {"bin_s": study.bin_s}, inputs)
    if study.pair_sources(lambda _: True)[1]:
        yield Figure("time-shift", "", {}, {"screening": screening})
    if study.pair_sources(lambda paired: paired.scored)[1]:
        yield Figure("scores", "", {}, {"scores": [analyses.scores]})
        if study.variants and (len(study.finals) > 1 or len(study.variants[0].sums) > 1):
            yield Figure("differences", "", {}, {"scores": [analyses.scores]})
        rains = (study.config.choice(variant.name, ACCUMULATION) for variant in study.of_radars)
        has_snow = any(rain.snow.enabled for rain in rains)
        for kind in ("thresholds", "seasons", *["phases"] * has_snow, "distance"):
            yield Figure(kind, "", finals, {"groups": [analyses.scores.other(".groups.json")]})
        for variant in [variant.name for variant in study.variants] or [MAIN]:
            yield Figure("scatter", variant, {}, {"pairs": [analyses.scores.other(".npz")]})
    if analyses.uncertainty and study.most_pairs >= _MIN_PAIRS_FOR_RANGES:
        yield Figure("ranges", "", finals, {"uncertainty": [analyses.uncertainty]})
    if events := analyses.events:
        inputs = {"events": [events], "series": [events.other(".series.json")]}
        for kind in ("events", "conditional-bias", "peak-bias"):
            yield Figure(kind, "", finals, inputs)
    for variant, matches in ((v.name, v.matches) for v in study.variants if v.matches):
        yield Figure("overlap", variant, {"rows": list(matches)}, {"matching": [*matches.values()]})


def _maps(study: Study, analyses: Analyses) -> Iterator[Figure]:
    leading, finals = study.finals[0], study.finals
    scaled = study.variants[0].sums.values() if study.variants else [leading.sums]
    scale = {"colour_scale": [sums.period for sums in scaled]}
    for variant in study.variants:
        totals = [sums.period for sums in variant.sums.values()]
        yield Figure(
            "rain", variant.name, {"labels": list(variant.sums)}, scale | {"totals": totals}
        )
    for reference in study.references:
        inputs = scale | {"totals": [reference.sums.period]}
        yield Figure("reference", reference.name, {"labels": [reference.name]}, inputs)
    details: dict[str, Any] = {"label": product_label(*leading[:2]), "step_s": leading.step_s}
    details["days_s"] = list(leading.steps)
    inputs = {"steps": list(leading.steps.values()), "diagnostics": [analyses.diagnostics]}
    yield Figure("animation", "", details, inputs)
    if analyses.uncertainty and study.most_pairs >= _MIN_PAIRS_FOR_RANGES:
        about = {"step_s": leading.step_s, "days_s": details["days_s"]}
        about |= {"min_availability": study.config.scope.min_availability}
        about["windows"] = astuple(study.variants[0].windows)
        yield Figure("range-map", "", about, inputs | {"uncertainty": [analyses.uncertainty]})
    for first in range(0, len(finals), _PRODUCTS_PER_FIGURE):
        page = finals[first : first + _PRODUCTS_PER_FIGURE]
        for figure in _product_maps(study, analyses, page):
            yield figure._replace(page=first // _PRODUCTS_PER_FIGURE + 1)


def _product_maps(study: Study, analyses: Analyses, finals: Sequence[Final]) -> Iterator[Figure]:
    labels = {"labels": [product_label(*final[:2]) for final in finals]}
    totals = {"totals": [final.sums.period for final in finals]}
    for kind in ("extremes", "hot-spots"):
        yield Figure(kind, "", labels | {"steps_s": [final.step_s for final in finals]}, totals)
    scored = {s["network"] for s in study.pair_sources(lambda paired: paired.scored)[0]["sources"]}
    for network in sorted(scored):
        inputs = {"groups": [analyses.scores.other(".groups.json")]}
        yield Figure("stations", network, {"finals": [final[:2] for final in finals]}, inputs)
    wanted, frame = study.config.scope.report.figures, study.frame
    densest = max(study.networks, key=lambda network: len(network.stations), default=None)
    span = densest.span_within(frame.start_s, frame.end_s) if densest else None
    if densest and span and analyses.screening and (wanted is None or "gauges" in wanted):
        details = {"period_s": span, "min_availability": study.config.scope.min_availability}
        inputs = {"totals": [f.sums.over(*span) for f in finals], "screening": [analyses.screening]}
        yield Figure("gauges", densest.name, labels | details, inputs)


def _volume(study: Study, analyses: Analyses) -> Iterator[Figure]:
    """Which volume is drawn is known only once the rain is, so all are inputs."""
    if study.variants and not study.variants[0].source:
        days = study.variants[0].radar_days
        layers = [p for day in days for role, p in day.products.items() if role != "surface"]
        inputs = {
            "surfaces": [day.products["surface"] for day in days],
            "layers": [
                *layers,
                *(fit for day in days for span in day.fits for fit in span.values()),
            ],
            "diagnostics": [analyses.diagnostics],
        }
        yield Figure("volume", "", {"days_s": [day.plan.day_s for day in days]}, inputs)


def _instruments(study: Study, analyses: Analyses) -> Iterator[Figure]:
    for variant in study.variants:
        has_rates = not study.config.choice(variant.name, ACCUMULATION).rain_rate
        if analyses.mrr_scores and has_rates and any(radar.mrr_pairs for radar in variant.radars):
            yield Figure("mrr", variant.name, {}, {"scores": [analyses.mrr_scores]})
    if not (analyses.instruments and study.of_radars):
        return
    inputs = {"instruments": [analyses.instruments]}
    for radar in study.of_radars[0].radars:
        if any(period.fit for period in radar.periods["alignment"]):
            yield Figure("sun", radar.name, {}, inputs)
        if maps := radar.periods["static_map"][-_PRODUCTS_PER_FIGURE:]:
            products = {"maps": [period.fit for period in maps if period.fit]}
            yield Figure("static-map", radar.name, {"spans_s": [m.edges_s for m in maps]}, products)
        chains = (c for variant in study.variants for c in variant.radars if c.name == radar.name)
        kinds = "calibration", "compared", "zdr"
        if any(period.fit for chain in chains for kind in kinds for period in chain.periods[kind]):
            yield Figure("calibration", radar.name, {}, inputs)
        if len(radar.days) > 1:
            yield Figure("stability", radar.name, {}, inputs)


def _places(study: Study) -> Product:
    config, outline = study.config, []
    if config.scope.report.outline:
        try:
            outline = read_outline(config.path(config.scope.report.outline))
        except OSError as error:
            problem = f"{error.filename}: {error.strerror}; mend the path"
            raise config.file.error(("report", "outline"), problem) from None
        except InputError as error:
            raise config.file.error(("report", "outline"), str(error)) from None
    radars = [[name, *site] for name, site in study.radar_sites.items()]
    others = {site for given in config.references.values() for site in given.radar_sites}
    text = handover_text(
        grid=asdict(study.frame.grid),
        radars=radars or [["", *site] for site in sorted(others)],
        gauges=sorted({station[1:] for network in study.networks for station in network.stations}),
        outline=outline,
    )
    return study.graph.hand_over("places", text)
