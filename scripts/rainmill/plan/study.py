"""All that a run compares: its variants and references, with their names under `results/`."""

import math
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, cast

from rainmill.config.config import Config
from rainmill.inputs.extent import cell_km2
from rainmill.inputs.frame import Frame
from rainmill.inputs.gauges.networks import GaugeNetwork
from rainmill.inputs.handover import Product
from rainmill.inputs.references import ReferenceMaps
from rainmill.methods.adjustment.tiers import Tier
from rainmill.model.series import MAIN
from rainmill.model.time import DAY_S, HOUR_S, Windows, format_day
from rainmill.plan.graph import Graph
from rainmill.plan.grid_jobs import Daily, Sums
from rainmill.plan.mrr_jobs import Mrr
from rainmill.plan.pair_jobs import Paired
from rainmill.plan.radar_chain import RadarChain
from rainmill.plan.radar_jobs import RadarDayJobs
from rainmill.plan.relation_jobs import DropResults
from rainmill.stages.grid.adjusted_steps import ROLE
from rainmill.store.job import JOB_SUFFIX
from rainmill.store.records_file import table_name
from rainmill.store.results_folder import folder_name

_MAX_DAYS_BY_HOUR = 14
STAGE_OF = {"unadjusted": "accumulation", "adjusted": "adjustment"}


@dataclass(frozen=True)
class VariantProducts:
    name: str
    surfaces: dict[str, Daily]
    stages: dict[str, Daily]
    """Composite, accumulation and adjustment."""
    sums: dict[str, Sums]
    """By product: unadjusted, and adjusted if there is an adjustment."""
    pairs: dict[str, Paired | None]
    """By network."""
    unadjusted: str | None
    tiers: list[Tier]
    matches: dict[tuple[str, str, str], Product]
    """By two radars and a day."""
    radars: list[RadarChain]
    frame: Frame = field(default=cast(Frame, None))
    """The run's, or with a source that in the product's steps."""
    gauges: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By network, whether and how it adjusts."""
    source: ReferenceMaps | None = None

    @property
    def radar_days(self) -> list[RadarDayJobs]:
        return [day for radar in self.radars for day in radar.days]

    @property
    def final(self) -> str:
        """The product that the chain ends with."""
        return list(self.sums)[-1]

    @property
    def windows(self) -> Windows:
        """Those that its rain is adjusted in, or else hours or its steps."""
        if self.tiers:
            return self.tiers[-1].windows
        return Windows(math.lcm(self.frame.step_s, HOUR_S), self.frame.offset_s)

    def describe(self, sources: dict[str, str]) -> dict[str, Any]:
        """The variant's entry in the index. Its files are added to `sources`."""

        def name_days(folder: str, daily: Daily) -> list[str]:
            names = {
                f"{root}/{folder}/{format_day(day_s)}.nc": p.path for day_s, p in daily.items()
            }
            sources.update(names)
            return list(names)

        root = folder_name(self.name)
        for radar in self.radars:
            for level, day, job in radar.levels:
                sources[f"{root}/level{level}/{folder_name(radar.name)}/{day}.nc"] = job.path
        for product, sums in self.sums.items():
            for name, files in sums.requested.items():
                sources.update(
                    {f"{root}/sums/{product}/{name}/{stem}.nc": p.path for stem, p in files.items()}
                )
        frame = self.frame
        of_source: dict[str, Any] = {}
        if self.source:
            of_source = {"source": self.source.name, "period_s": [frame.start_s, frame.end_s]}
            of_source |= {"step_s": frame.step_s, "offset_s": frame.offset_s}
        return of_source | {
            "unadjusted": self.unadjusted,
            "windows": [*astuple(self.windows)],
            "stages": {stage: name_days(stage, daily) for stage, daily in self.stages.items()},
            "surfaces": {
                radar: name_days(f"surface/{folder_name(radar)}", daily)
                for radar, daily in self.surfaces.items()
            },
            "surface_jobs": {
                radar: {format_day(day_s): p.beside(JOB_SUFFIX) for day_s, p in daily.items()}
                for radar, daily in self.surfaces.items()
            },
        }


@dataclass(frozen=True)
class ReferenceProducts:
    maps: ReferenceMaps
    steps: Daily
    sums: Sums
    pairs: dict[str, Paired | None]

    @property
    def name(self) -> str:
        return self.maps.name

    @property
    def sources(self) -> dict[str, str]:
        return {f"{MAIN}/references/{folder_name(self.name)}/total.nc": self.sums.period.path}


@dataclass(frozen=True)
class Context:
    """What the report says beside the results."""

    set_aside: dict[str, dict[str, str]]
    choices: list[str]
    warnings: list[str]
    news: list[str] = field(default_factory=list)
    """For the terminal alone, so that the report need not be made again."""

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(self.choices + self.warnings + self.news))


class Final(NamedTuple):
    """What a variant ends with, or a reference."""

    variant: str
    product: str
    step_s: int
    steps: Daily
    sums: Sums


@dataclass(frozen=True)
class Study:
    graph: Graph
    config: Config
    frame: Frame
    networks: list[GaugeNetwork]
    variants: list[VariantProducts]
    references: list[ReferenceProducts]
    radar_sites: dict[str, tuple[float, float]]
    mrrs: list[Mrr]
    drops: DropResults | None

    @property
    def finals(self) -> list[Final]:
        """The first is the one that the report leads with."""
        return [
            Final(v.name, v.final, v.frame.step_s, v.stages[STAGE_OF[v.final]], v.sums[v.final])
            for v in self.variants
        ] + [Final(MAIN, r.name, r.maps.steps.duration_s, r.steps, r.sums) for r in self.references]

    @property
    def of_radars(self) -> list[VariantProducts]:
        """The variants without a source."""
        return [variant for variant in self.variants if not variant.source]

    @property
    def adjusted_days(self) -> dict[str, list[Product]]:
        """The inputs from which a job learns whether gauges adjusted anything."""
        days = {variant.name: variant.stages["adjustment"] for variant in self.variants}
        return {ROLE + name: list(daily.values()) for name, daily in days.items() if daily}

    @property
    def adjusted_totals(self) -> dict[str, list[Product]]:
        """The same in one file for each variant, for jobs that come after the sums."""
        adjusted = (variant for variant in self.variants if "adjusted" in variant.sums)
        return {ROLE + variant.name: [variant.sums["adjusted"].period] for variant in adjusted}

    @property
    def bin_s(self) -> int:
        """Of the availability chart."""
        return HOUR_S if len(self.frame.days_s) <= _MAX_DAYS_BY_HOUR else DAY_S

    @cached_property
    def most_pairs(self) -> float:
        """That a product could be scored on, over all networks and durations."""
        tables = {
            (paired.network, windows)
            for source in self._products
            for paired in filter(None, source.pairs.values())
            for windows in paired.scored
        }
        return sum(network.station_days * DAY_S / windows.duration_s for network, windows in tables)

    def pair_sources(
        self, wanted: Callable[[Paired], object], with_references: bool = True
    ) -> tuple[dict[str, Any], dict[str, list[Product]]]:
        """The details and inputs that `sources_by_network` reads."""
        sources = [
            (paired, self._about(source))
            for network in self.networks
            for source in (self._products if with_references else self.variants)
            if (paired := source.pairs.get(network.name)) and wanted(paired)
        ]
        details = [
            about
            | {"network": paired.network.name, "days_s": list(paired.days)}
            | {"scored": [table_name(windows) for windows in paired.scored]}
            for paired, about in sources
        ]
        inputs = {f"pairs {n}": list(paired.days.values()) for n, (paired, _) in enumerate(sources)}
        return {"sources": details}, inputs

    def unpaired(self) -> Iterator[str]:
        for reference in (reference for reference in self.references if not reference.steps):
            yield f"{reference.name}: no map lies in the period, so it is missing."
        for network in (network for network in self.networks if "evaluate" in network.use):
            for source in (source for source in self._products if network.name in source.pairs):
                if not (paired := source.pairs[network.name]) or not paired.scored:
                    yield f"Gauges {network.name}: {self._why_unpaired(network, source)}."

    @property
    def _products(self) -> list[VariantProducts | ReferenceProducts]:
        return [*self.variants, *self.references]

    def _why_unpaired(
        self, network: GaugeNetwork, source: VariantProducts | ReferenceProducts
    ) -> str:
        if isinstance(source, VariantProducts):
            steps = f"whole {source.frame.steps} steps"
            return f"no sum of its records and of {steps} lies in the period, so no scores"
        sides = f"its records of {network.windows} and {source.name}'s steps of {source.maps.steps}"
        return f"{sides} share no window in the period, so no scores for {source.name}"

    def _about(self, source: VariantProducts | ReferenceProducts) -> dict[str, Any]:
        if isinstance(source, VariantProducts):
            names = {"variant": source.name, "reference": None, "independent": True}
            area_km2 = (self.frame.grid.resolution_m / 1000) ** 2
            if source.source:
                given = self.config.references[source.source.name]
                names["independent"] = given.independent
                area_km2 = max(area_km2, cell_km2(source.source.raster))
                return names | {"radars": given.radar_sites, "cell_km2": area_km2}
            return names | {"radars": list(self.radar_sites.values()), "cell_km2": area_km2}
        settings = self.config.references[source.name]
        return {
            "variant": MAIN,
            "reference": source.name,
            "independent": settings.independent,
            "radars": settings.radar_sites,
            "cell_km2": cell_km2(source.maps.raster),
        }
