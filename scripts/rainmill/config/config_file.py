"""The config as text, and messages that point at its lines.

Every value is read as text and typed by its setting. So YAML cannot turn the radar `no` into
false, or the hour `08` into an error.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, get_args

import pydantic
import yaml

from rainmill.formats.text import decode
from rainmill.model.errors import InputError, suggestion

MAX_BYTES = 1_000_000
MAX_VALUES = 100_000
MAX_DEPTH = 20

Location = tuple[str | int, ...]
Model = TypeVar("Model", bound=pydantic.BaseModel)


@dataclass
class ConfigFile:
    path: Path
    content: dict[str, Any] = field(default_factory=dict)
    _lines: dict[Location, int] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> "ConfigFile":
        file = cls(path)
        try:
            with path.open("rb") as stream:
                content = stream.read(MAX_BYTES + 1)
            if len(content) > MAX_BYTES:
                raise InputError(f"{path}: over {MAX_BYTES:,} bytes; is this a config file?")
            root = yaml.compose(decode(content), yaml.SafeLoader)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; give the path of a YAML config") from None
        except yaml.MarkedYAMLError as error:
            line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
            remedy = "indent with spaces, and put quotes around values with * : { or ["
            raise InputError(f"{path}{line}: not valid YAML ({error.problem}); {remedy}") from None
        except (yaml.YAMLError, RecursionError):
            raise InputError(f"{path}: not YAML text; is this a config file?") from None
        file.content = file.mapping(file._value(root, ()) if root else None, ())
        return file

    def error(self, location: Location, problem: str) -> InputError:
        known = (self._lines.get(location[:n]) for n in range(len(location), 0, -1))
        line = next((f", line {line}" for line in known if line), "")
        key = ".".join(map(str, location))
        return InputError(f"{self.path}{line}: {key + ': ' if key else ''}{problem}")

    def mapping(self, value: object, location: Location, keys: object = None) -> dict[str, Any]:
        """`value` as a mapping, with none but the given `keys`. Nothing counts as empty."""
        if value is None:
            return {}
        if not isinstance(value, dict):
            raise self.error(location, "expected keys with values, like {key: value}")
        if isinstance(keys, set | tuple):
            for key in value.keys() - set(keys):
                raise self.error((*location, key), f"unknown key; {suggestion(key, keys)}")
        return value

    def validate(
        self, model: type[Model], value: object, location: Location, context: object = None
    ) -> Model:
        try:
            return model.model_validate(self.mapping(value, location), context=context)
        except pydantic.ValidationError as error:
            # A misspelt key also shows as a missing one, and says more.
            first = min(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
            raise self.error((*location, *first["loc"]), _problem(model, first)) from None

    def _value(self, node: yaml.Node, location: Location) -> Any:
        if len(self._lines) > MAX_VALUES or len(location) > MAX_DEPTH:
            raise self.error(location[:1], f"over {MAX_VALUES:,} values or {MAX_DEPTH} levels")
        self._lines.setdefault(location, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, (*location, i)) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping_value(node, location)
        return None if node.tag.endswith(":null") else node.value

    def _mapping_value(self, node: yaml.MappingNode, location: Location) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        stated: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.error(location, "a key must be a name; put quotes around braces")
            here = (*location, key.value)
            self._lines[here] = key.start_mark.line + 1
            if key.value in stated:
                raise self.error(here, "this key appears twice; keep one")
            if key.value == "<<":
                parts = self._value(value, (*here, len(self._lines)))
                for part in parts if isinstance(parts, list) else [parts]:
                    merged = self.mapping(part, here) | merged
            else:
                stated[key.value] = self._value(value, here)
        return merged | stated


def _problem(model: type[pydantic.BaseModel], error: Any) -> str:
    if error["type"] == "extra_forbidden":
        for key in (key for key in error["loc"][:-1] if isinstance(key, str)):
            annotation: Any = model.model_fields[key].annotation
            model = (get_args(annotation) or [annotation])[0]  # inside a list or an optional
        return f"unknown key; {suggestion(error['loc'][-1], model.model_fields)}"
    if error["type"] == "missing":
        return "this is required; add it"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] == "model_type":
        return "expected keys with values, like {key: value}"
    given = "nothing" if error["input"] is None else repr(error["input"])[:60]
    return f"{error['msg'].split(', unable')[0].replace('Input', 'it')}, but is {given}"
