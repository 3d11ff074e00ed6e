"""A stage's methods by name, and a choice of one with its settings.

A method is imported only when it is used, and only then is its code part of a job's key.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, ClassVar, NamedTuple, TypeVar, cast

import pydantic
from pydantic_core import CoreSchema, core_schema

from rainmill.model.errors import InputError, suggestion
from rainmill.model.settings import Method, Settings
from rainmill.store.code_key import code_key


class Found(NamedTuple):
    method: Method[Any]
    key: Callable[[], str]
    """Of its code."""


class Choice(Settings):
    """A method's name and its settings. Calling it calls the method."""

    method: str
    table: ClassVar[str] = ""
    found: ClassVar[Found]

    def __call__(self, *arguments: Any) -> Any:
        return self.declared.function(*arguments, self)

    @property
    def declared(self) -> Method[Any]:
        return self.found.method

    @property
    def is_on(self) -> bool:
        return self.found is not OFF

    def alone(self) -> "Choice":
        """Without the keys that its section has beside those of the method."""
        return self.recast(self.found, self.method)

    def recast(self, found: Found, name: str) -> "Choice":
        """As another method, whose settings are among these."""
        values = {key: getattr(self, key) for key in found.method.settings.model_fields}
        kind: type[Choice] = choice_class(self.table, found, Choice)
        return kind.model_construct(method=name, **values)


Options = TypeVar("Options", bound=Choice)
OFF = Found(Method(Settings, lambda *_: None), str)
"""What `method: none` stands for."""


class Origin(NamedTuple):
    """Where settings come from, for a table that validates them."""

    project: Callable[[], Path]
    """The config's folder."""
    keys: Mapping[str, str] | None = None
    """If a job is about to run: those of its methods' code, as planned."""


class MethodTable(Mapping[str, Method[Any]]):
    """As the annotation `Annotated[Choice, METHODS]`, it reads a choice from a job file."""

    def __init__(self, name: str, /, **built_in: str) -> None:
        """Each is `folder.module:NAME` under `rainmill.methods`. The first is the default."""
        self.name = name
        self._built_in = {key: f"rainmill.methods.{place}" for key, place in built_in.items()}

    def __getitem__(self, name: str) -> Method[Any]:
        return _imported(self._built_in[name]).method

    def __iter__(self) -> Iterator[str]:
        return iter(self._built_in)

    def __len__(self) -> int:
        return len(self._built_in)

    def __contains__(self, name: object) -> bool:
        return name in self._built_in

    def __hash__(self) -> int:
        return hash(self.name)

    def __eq__(self, other: object) -> bool:
        return self is other

    def find(self, name: str, project: Callable[[], Path] = Path) -> Found:
        if name not in self._built_in:
            raise InputError(f"unknown method '{name}'; {suggestion(name, self)}")
        return _imported(self._built_in[name])

    def __get_pydantic_core_schema__(self, *_: Any) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(self._read)

    def _read(self, content: Any, info: core_schema.ValidationInfo) -> Choice:
        if isinstance(content, Choice):
            return content
        origin: Origin = info.context or Origin(Path)
        found = self.find(name := content["method"], origin.project)
        if origin.keys is not None and origin.keys.get(f"{self.name} {name}") != found.key():
            raise InputError(f"the method {name} changed since this run began; run rainmill again")
        kind: type[Choice] = choice_class(self.name, found, Choice)
        return kind.model_validate(content, context=origin)


@cache
def choice_class(table: str, found: Found, options: type[Options]) -> type[Options]:
    """It extends both the method's settings and the section's other keys."""
    of_method = found.method.settings
    bases: Any = (options,) if issubclass(options, of_method) else (of_method, options)
    model = cast(type[Options], pydantic.create_model(table, __base__=bases))
    model.table, model.found = table, found
    return model


@cache
def _imported(reference: str) -> Found:
    return Found(resolve_name(reference), cache(lambda: code_key(reference)))
