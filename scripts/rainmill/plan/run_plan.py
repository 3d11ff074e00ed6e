"""A finished plan: what is still to do, and what the cache no longer needs."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from rainmill.config.config import Config
from rainmill.inputs.radar.radar_archives import Catalogs
from rainmill.model.day_files import DayFiles
from rainmill.model.errors import InputError
from rainmill.plan.graph import Graph, PlannedJob
from rainmill.plan.stage_files import STAGES, is_finished, job_name, outputs_of
from rainmill.plan.study import Context, Study
from rainmill.stages.chain import CHAIN
from rainmill.stages.overview import LAYERS
from rainmill.store.atomic import write_if_changed
from rainmill.store.code_key import PARSED, parsed_text
from rainmill.store.results_folder import is_published


@dataclass(frozen=True)
class Plan:
    config: Config
    output: Path
    graph: Graph
    catalogs: Catalogs = field(default_factory=dict)
    loads: dict[str, DayFiles] = field(default_factory=dict)
    """What each radar day's manifest holds."""
    index: dict[str, Any] = field(default_factory=dict)
    """What `results/index.json` will say."""
    context: Context = field(default_factory=lambda: Context({}, [], []))
    study: Study | None = None
    """None for disdrometers alone."""
    is_read_later: bool = False
    """Whether jobs beyond this plan need its polar layers."""

    @cached_property
    def readers(self) -> dict[str, list[str]]:
        """For each job whose files `keep` lets go, the jobs that need them."""
        dropped, readers = {*LAYERS} - {*self.config.scope.keep}, defaultdict(list)
        for job in self.graph.jobs.values() if dropped and not self.is_read_later else ():
            for name in map(job_name, () if CHAIN[job.stage].takes_what_there_is else job.inputs):
                if name in self.graph.jobs and self.graph.jobs[name].stage in dropped:
                    readers[name].append(job.name)
        return dict(readers)

    def up_to(self, until: str) -> list[PlannedJob]:
        wanted = set(STAGES[: STAGES.index(until) + 1])
        return [job for job in self.graph.jobs.values() if job.stage in wanted]

    def pending(self, until: str = STAGES[-1]) -> list[PlannedJob]:
        """The jobs that lack a whole result which is kept or needed, by stage."""
        needed: set[str] = set()
        for name in reversed(self.graph.jobs):
            is_wanted = name not in self.readers or not needed.isdisjoint(self.readers[name])
            if is_wanted and not is_finished(self.output, name):
                needed.add(name)
        jobs = [job for job in self.up_to(until) if job.name in needed]
        return sorted(jobs, key=lambda job: STAGES.index(job.stage))

    def spent(self, names: Iterable[str], pending: set[str]) -> list[str]:
        """Those of the jobs whose files can go."""
        return [n for n in names if n in self.readers and pending.isdisjoint(self.readers[n])]

    def is_published(self, until: str = STAGES[-1]) -> bool:
        files = {path for job in self.up_to(until) for path in outputs_of(job.name)}
        return is_published(self.output, self.index, files)

    def write(self) -> None:
        try:
            for catalog in self.catalogs.values():
                catalog.save()
            self.graph.write(self.output, self.config.folder)
            write_if_changed(self.output / PARSED, parsed_text())
        except PermissionError as error:
            remedy = "choose another folder with --output"
            raise InputError(f"cannot write to {self.output}: {error.strerror}; {remedy}") from None
