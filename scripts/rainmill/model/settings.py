"""The base of every settings class, and the declaration of a method."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, cast

import pydantic

Result = TypeVar("Result")
ALL_MOMENTS = ("*",)
"""For the `reads` of a method that may use any."""


class Settings(pydantic.BaseModel):
    """Immutable, finite, and strict about unknown keys."""

    model_config = pydantic.ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True
    )

    def as_json(self) -> dict[str, Any]:
        """What a job file says of it. Settings within it are left for the encoder."""
        return dict(self)


Part = TypeVar("Part", bound=Settings)


def part_of(settings: Settings, kind: type[Part]) -> Part:
    """Only the fields of `kind`, so that a job which needs no others does not rerun for them."""
    values = {key: getattr(settings, key) for key in kind.model_fields}
    return cast(Part, kind.model_construct(**values))


def setting(default: Any, meaning: str, *, unit: str = "", source: str = "", **limits: Any) -> Any:
    """A field of a settings class. `...` is the default of a required one.

    `source` says where the default is from. `limits` go to `pydantic.Field`.
    """
    about: dict[str, Any] = {"unit": unit, "source": source}
    return pydantic.Field(default, description=meaning, json_schema_extra=about, **limits)


@dataclass(frozen=True)
class Method(Generic[Result]):
    """What a name under `method:` stands for. The function takes the settings last."""

    settings: type[Settings]
    function: Callable[..., Result]
    reads: tuple[str, ...] = ()
    """The moments that it uses beside DBZH, if a sweep has them."""
    needs_one_of: tuple[str, ...] = ()
    """The moments of which the files must have one."""
    phrase: str | dict[str, str] = field(default="", hash=False)
    """For its stage's sentence in the report, where `{key}` stands for a setting. A method that
    records its work under several names has a phrase for each."""
    reach_m: Callable[..., Any] | None = None
    """For an adjustment from the nearest gauges: how near, which speeds up the held-out scores."""

    def bind(self, section: dict[str, Any]) -> Callable[..., Result]:
        """The function, with its settings filled in from a config section."""
        settings = self.settings(**{k: v for k, v in section.items() if k != "method"})
        return lambda *arguments: self.function(*arguments, settings)

    def __iter__(self) -> Iterator[Any]:
        """Release 0.1 had a tuple of these."""
        return iter((self.settings, self.function, self.reads, self.needs_one_of))
