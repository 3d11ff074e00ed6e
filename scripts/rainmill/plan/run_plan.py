"""A finished plan: what is still to do, and handing it to Snakemake."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rainmill.model.errors import InputError
from rainmill.plan.code_key import PARSED, code_key, digest, parsed_text
from rainmill.plan.graph import STAGES, Graph, outputs_of
from rainmill.plan.study import Context, Study
from rainmill.store.atomic import write_if_changed
from rainmill.store.job import JOB_SUFFIX, Job
from rainmill.store.results_folder import is_published


@dataclass(frozen=True)
class Plan:
    output: Path
    graph: Graph
    index: dict[str, Any]
    """What `results/index.json` will say."""
    context: Context
    study: Study | None = None
    """None for disdrometers alone."""

    def pending(self, until: str = STAGES[-1]) -> list[Job]:
        """The jobs that Snakemake will run: those that lack one of their outputs or inputs."""
        missing = {path for path in self._files(until) if not (self.output / path).exists()}
        jobs = [
            job
            for job in self.graph.up_to(until)
            if not missing.isdisjoint([*outputs_of(job), *job.all_inputs])
        ]
        return sorted(jobs, key=lambda job: STAGES.index(job.stage))

    def is_published(self, until: str = STAGES[-1]) -> bool:
        return is_published(self.output, self.index, set(self._files(until)))

    def write(self, until: str = STAGES[-1]) -> str:
        """Write down the jobs, and return the file to ask Snakemake for."""
        inputs = {"files": self._files(until)}
        name = f"cache/publish/{digest([self.index, inputs])}"
        job = Job(
            "publish", name, code_key("rainmill.stages.publish"), {}, self.index, inputs, False
        )
        try:
            self.graph.write(self.output)
            write_if_changed(self.output / PARSED, parsed_text())
            write_if_changed(self.output / (name + JOB_SUFFIX), job.to_json())
            if self.pending(until) or not self.is_published(until):
                (self.output / job.output(".done")).unlink(missing_ok=True)
        except OSError as error:
            remedy = "choose another folder with --output"
            raise InputError(f"cannot write to {self.output}: {error.strerror}; {remedy}") from None
        return str(job.output(".done"))

    def _files(self, until: str) -> list[str]:
        return [path for job in self.graph.up_to(until) for path in outputs_of(job)]
