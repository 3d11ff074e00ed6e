"""A stage's methods by name, and a choice of one with its settings.

A method is imported only when it is used, and only then is its code part of a job's key.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar, cast

import pydantic
from pydantic_core import CoreSchema, core_schema

from rainmill.model.errors import InputError, suggestion
from rainmill.model.settings import Method, Settings
from rainmill.store.code_key import code_key, key_of, package_sources
from rainmill.store.manifest import checksum
from rainmill.store.statements import digest

if TYPE_CHECKING:
    from rainmill.stages.plain_functions.function import PlainFunction


class Found(NamedTuple):
    method: Method[Any]
    key: Callable[[], str]
    """Of its code."""
    project: Path | None = None
    """For a plain function: the folder from which its settings name files."""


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

    @property
    def is_native(self) -> bool:
        """Or else a plain function, whose settings may have our names and mean other things."""
        return self.found.project is None

    def identity(self) -> tuple[str, str]:
        """What a job file calls it, and the key of its code and of the files that it names."""
        label, project = f"{self.table} {self.method}", self.found.project
        if not project or not (files := [v for _, v in self if isinstance(v, Path)]):
            return label, self.found.key()
        paths = [project / file.expanduser() for file in files]
        contents = [_checksum_at(path, path.stat().st_mtime_ns) for path in paths]
        return " ".join([label, *map(str, files)]), digest([self.found.key(), contents])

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

    def __init__(self, name: str, adapter: str | None = None, /, **built_in: str) -> None:
        """Each method is `folder.module:NAME` under `rainmill.methods`, or has a full path that
        starts with `rainmill.`. The first is the default.

        With an `adapter`, which is `module:function` under `stages.plain_functions`, a method may
        also be a plain function: built in, named in a config, or registered by a package.
        """
        self.name = name
        self._adapter = adapter and f"rainmill.stages.plain_functions.{adapter}"
        self.built_in = {
            key: place if place.startswith("rainmill.") else f"rainmill.methods.{place}"
            for key, place in built_in.items()
        }

    def __getitem__(self, name: str) -> Method[Any]:
        return _built_in(name, self.built_in[name], self._adapter).method

    def __iter__(self) -> Iterator[str]:
        return iter(self.built_in)

    def __len__(self) -> int:
        return len(self.built_in)

    def __contains__(self, name: object) -> bool:
        return name in self.built_in

    def __hash__(self) -> int:
        return hash(self.name)

    def __eq__(self, other: object) -> bool:
        return self is other

    def find(
        self, name: str, project: Callable[[], Path] = Path, also: Iterable[str] = ()
    ) -> Found:
        """`also` has other names that the user may have meant."""
        if name in self.built_in:
            return _built_in(name, self.built_in[name], self._adapter)
        if ":" in name and not self._adapter:
            raise InputError(f"{self.name} takes no function; {suggestion('', {*self, *also})}")
        from rainmill.stages.plain_functions.loading import entry_points_of, load

        registered = entry_points_of(self.name) if self._adapter and ":" not in name else {}
        if not self._adapter or (":" not in name and name not in registered):
            remedy = suggestion(name, {*self, *also, *registered})
            if self._adapter and (name.endswith(".py") or not {*self, *registered}):
                remedy = f"name a function, like {name if name.endswith('.py') else 'file.py'}:f"
            raise InputError(f"unknown method '{name}'; {remedy}")
        return _adapted(
            *load(self.name, name, registered.get(name, name), project()), self._adapter
        )

    def __get_pydantic_core_schema__(self, *_: Any) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(self._read)

    def _read(self, content: Any, info: core_schema.ValidationInfo) -> Choice:
        if isinstance(content, Choice):
            return content
        origin: Origin = info.context or Origin(Path)
        found = self.find(name := content["method"], origin.project)
        kind: type[Choice] = choice_class(self.name, found, Choice)
        choice = kind.model_validate(content, context=origin)
        if origin.keys is not None and choice.identity() not in origin.keys.items():
            raise InputError(f"the method {name} changed since this run began; run rainmill again")
        return choice


@cache
def choice_class(table: str, found: Found, options: type[Options]) -> type[Options]:
    """It extends both the method's settings and the section's other keys."""
    of_method = found.method.settings
    taken = (
        {*dir(Choice), *Choice.__class_vars__, *options.model_fields} if found.project else set()
    )
    for key in sorted(taken & of_method.model_fields.keys()):
        raise InputError(f"{table} has a use for the name {key}; rename that argument")
    bases: Any = (options,) if issubclass(options, of_method) else (of_method, options)
    model = cast(type[Options], pydantic.create_model(table, __base__=bases))
    model.table, model.found = table, found
    return model


@cache
def _built_in(name: str, reference: str, adapter: str | None) -> Found:
    if isinstance(declared := resolve_name(reference), Method):
        return Found(declared, cache(lambda: code_key(reference)))
    from rainmill.stages.plain_functions.function import PlainFunction

    plain = PlainFunction(name, declared, Path())
    return _adapted(plain, lambda other: key_of([reference, other], package_sources()), adapter)


@cache
def _adapted(plain: "PlainFunction", key: Callable[[str], str], adapter: str) -> Found:
    return Found(resolve_name(adapter)(plain), cache(lambda: key(adapter)), plain.project)


@cache
def _checksum_at(path: Path, mtime_ns: int) -> str:
    return checksum(path)
