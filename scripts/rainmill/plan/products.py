"""What a variant or a reference produces, and the stable names that it gets under `results/`."""

from dataclasses import dataclass
from typing import Any

from rainmill.inputs.handover import Product
from rainmill.inputs.references import ReferenceMaps
from rainmill.methods.adjustment.tiers import Tier
from rainmill.model.series import MAIN
from rainmill.model.time import format_day
from rainmill.plan.grid_jobs import Daily, Sums
from rainmill.plan.pair_jobs import Paired
from rainmill.plan.radar_chain import RadarChain
from rainmill.plan.radar_jobs import RadarDayJobs
from rainmill.store.job import JOB_SUFFIX
from rainmill.store.result_names import folder_name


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

    @property
    def radar_days(self) -> list[RadarDayJobs]:
        return [day for radar in self.radars for day in radar.days]

    @property
    def final(self) -> str:
        """The product that the chain ends with."""
        return list(self.sums)[-1]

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
            for level, day, own in radar.levels:
                sources[f"{root}/level{level}/{folder_name(radar.name)}/{day}.nc"] = own.path
        for product, sums in self.sums.items():
            for name, files in sums.requested.items():
                sources.update(
                    {f"{root}/sums/{product}/{name}/{stem}.nc": p.path for stem, p in files.items()}
                )
        return {
            "unadjusted": self.unadjusted,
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
