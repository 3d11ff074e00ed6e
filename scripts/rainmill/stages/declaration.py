"""What a stage says about itself, once, for the planner, the rules, the report and the docs."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from rainmill.store.code_key import Sources, key_of, package_sources
from rainmill.store.job import Job
from rainmill.store.statements import digest

if TYPE_CHECKING:  # a job without settings need not import pydantic
    from rainmill.stages.section import Section

Over = Literal["site", "radar day", "day", "month", "maintenance period", "period"]
LAYERS_BEFORE = "the layers before it"
"""Among `reads`: whichever polar stages come earlier in the chain."""
ANY_BEFORE = "any stage before it"


class Cost(NamedTuple):
    cpu_s: float
    megabytes: float


_START = Cost(1.0, 0.03)


@dataclass(frozen=True)
class Stage:
    name: str
    work: Callable[..., None]
    """It takes the job."""
    over: Over
    """What one of its jobs covers."""
    _: KW_ONLY
    reads: tuple[str, ...] = ()
    """Stages, and side inputs such as "gauges"."""
    files: tuple[str, ...]
    """The suffixes of what a job writes. Other jobs are handed the first."""
    cost: Cost | None = None
    """For a million gates of a radar's day, or else a million cells of the grid."""
    job_cost: Cost = _START
    """Of a job whatever its size."""
    takes_what_there_is: bool = False
    """Whether it does without the layers that `keep` lets go, so that none is held back for it."""
    holds_all_pairs: Callable[[Job], bool] = field(default=lambda job: False)
    """Whether that job has the whole period's gauge pairs in memory."""
    section: "Section[Any] | None" = None
    sentence: str = ""
    """For the report. `{}` stands for the phrases of the methods that ran."""

    def run(self, job: Job) -> None:
        self.work(job)

    def code_key(self, sources: Sources | None = None) -> str:
        return digest([key_of(self.code, sources or package_sources()), self.code, self.files])

    @property
    def code(self) -> list[str]:
        """Where its work begins, as `package.module:name`."""
        return [reference_of(self.work)]


class Chain(Mapping[str, Stage]):
    """The stages by name, in order. A stage's module is imported when it is first asked for."""

    def __init__(self, *modules: str) -> None:
        """Each is `folder.name` under `rainmill.stages`, and declares a `STAGE`."""
        self.modules = {module.rpartition(".")[2]: module for module in modules}
        self._stages: dict[str, Stage] = {}

    def __getitem__(self, name: str) -> Stage:
        if name not in self._stages:
            self._stages[name] = resolve_name(f"rainmill.stages.{self.modules[name]}:STAGE")
        return self._stages[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.modules)

    def __len__(self) -> int:
        return len(self.modules)

    def __contains__(self, name: object) -> bool:
        return name in self.modules

    def folder(self, folder: str) -> list[Stage]:
        return [self[name] for name, module in self.modules.items() if module.startswith(folder)]

    def is_before(self, name: str, other: str) -> bool:
        return list(self).index(name) < list(self).index(other)


def reference_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}:{function.__name__}"
