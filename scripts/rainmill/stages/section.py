"""A stage's section of the config."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic

from rainmill.stages.method_table import OFF, Choice, MethodTable, Options, choice_class


@dataclass(frozen=True, eq=False)
class Section(Generic[Options]):
    methods: MethodTable
    extras: type[Options] = Choice  # type: ignore[assignment]
    """The keys beside any method's own, which the planner hands to another place."""
    implied: dict[str, str] = field(default_factory=dict)
    """Where no layer names a method, the first of these keys that is given chooses it."""
    shorthands: dict[str, str] = field(default_factory=dict)
    """Keys whose value may be a text, with the key inside them that it stands for."""
    can_be_off: bool = True
    is_off_by_default: bool = False

    @property
    def name(self) -> str:
        return self.methods.name

    @property
    def names(self) -> list[str]:
        """Of the built-in methods. The first is the default."""
        off = ["none"] * self.can_be_off
        return [*off, *self.methods] if self.is_off_by_default else [*self.methods, *off]


def settings_class(
    section: Section[Options], method: str, project: Callable[[], Path] = Path
) -> type[Options]:
    is_off = method == "none" and section.can_be_off
    found = OFF if is_off else section.methods.find(method, project, section.names)
    return choice_class(section.name, found, section.extras)
