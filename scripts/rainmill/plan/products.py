"""What a variant produces, and the stable names that it gets under `results/`."""

import re
from dataclasses import dataclass
from typing import Any

from rainmill.model.time import format_day
from rainmill.plan.graph import Product
from rainmill.plan.grid_jobs import Daily, Sums
from rainmill.store.job import JOB_SUFFIX


def folder_name(name: str) -> str:
    """The user's name as one path component. What a path would act on is percent-encoded."""
    risky = r'[\x00-\x1f/\\:*?"<>|%]|^\.|\.(?=(csv|html|json)$)'
    return re.sub(risky, lambda match: f"%{ord(match[0]):02X}", name)


@dataclass(frozen=True)
class VariantProducts:
    name: str
    surfaces: dict[str, Daily]
    stages: dict[str, Daily]
    """Composite, accumulation and adjustment."""
    sums: dict[str, Sums]
    """By product: unadjusted, and adjusted if there is an adjustment."""
    pairs: dict[str, list[Product]]
    """By network."""
    unadjusted: str | None
    matches: dict[tuple[str, str, str], Product]
    """By two radars and a day."""

    def describe(self, sources: dict[str, str]) -> dict[str, Any]:
        """The variant's entry in the index. Its files are added to `sources`."""

        def name_days(folder: str, daily: Daily) -> list[str]:
            names = {
                f"{root}/{folder}/{format_day(day_s)}.nc": p.path for day_s, p in daily.items()
            }
            sources.update(names)
            return list(names)

        root = folder_name(self.name)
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
