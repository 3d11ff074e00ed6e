"""The base of every settings class, and the entry of a method table."""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from pydantic import BaseModel, ConfigDict

Result = TypeVar("Result")


class Settings(BaseModel):
    """Immutable, finite, and strict about unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Method(NamedTuple, Generic[Result]):
    """What a name under `method:` stands for. The function takes the settings last."""

    settings: type[Settings]
    function: Callable[..., Result]
    reads: tuple[str, ...] = ()
    """The moments that it uses beside DBZH, if a sweep has them."""
    needs_one_of: tuple[str, ...] = ()
    """The moments of which the files must have one."""

    def bind(self, section: dict[str, Any]) -> Callable[..., Result]:
        """The function, with its settings filled in from a config section."""
        settings = self.settings(**{k: v for k, v in section.items() if k != "method"})
        return lambda *arguments: self.function(*arguments, settings)
