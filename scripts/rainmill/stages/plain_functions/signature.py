"""The settings class of a plain function, from its keyword arguments."""

import inspect
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated, Any, get_type_hints

import pydantic
from pydantic_core import PydanticSerializationError, to_jsonable_python

from rainmill.model.errors import InputError

_EMPTY = inspect.Parameter.empty
_WORDS = {"true": True, "false": False}


def setting_fields(function: Callable[..., Any], takes: int, project: Path) -> dict[str, Any]:
    """For `pydantic.create_model`: its parameters after the first `takes`.

    One whose default a config could not spell, such as a function, is left at that default.
    """
    fields = {}
    for parameter in list(inspect.signature(function).parameters.values())[takes:]:
        is_named = parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
        with suppress(PydanticSerializationError):
            if is_named:
                check = pydantic.WrapValidator(_validator(parameter.default, project))
                default = ... if parameter.default is _EMPTY else parameter.default
                fields[parameter.name] = Annotated[_type_of(function, parameter), check], default
    return fields


def _type_of(function: Callable[..., Any], parameter: inspect.Parameter) -> Any:
    if parameter.annotation is _EMPTY:
        return _type_like(parameter.default)
    annotated = SimpleNamespace(__annotations__={"it": parameter.annotation})
    try:
        names = getattr(inspect.unwrap(function), "__globals__", {})
        kind = get_type_hints(annotated, names, include_extras=True)["it"]
        pydantic.TypeAdapter(kind)
    except (NameError, TypeError, pydantic.PydanticUserError):
        remedy = "annotate it as a number, text, bool, Path, or a list of these"
        raise InputError(f"a config cannot give its argument {parameter}; {remedy}") from None
    return kind


def _type_like(default: object) -> Any:
    if isinstance(default, bool | str | float):
        return next(kind for kind in (bool, str, float) if isinstance(default, kind))
    kind = int | float if isinstance(default, int) else Path if isinstance(default, Path) else Any
    return Annotated[kind, pydantic.BeforeValidator(_as_typed)]


def _validator(default: object, project: Path) -> Callable[..., Any]:
    spelled = default is not _EMPTY and json.dumps(to_jsonable_python(default))

    def validate(value: Any, check: Callable[[Any], Any]) -> Any:
        if json.dumps(value, default=repr) == spelled:  # from a job file; it need not fit its type
            return default
        try:
            checked = check(value)
        except pydantic.ValidationError as error:
            with suppress(pydantic.ValidationError):
                retried = check(typed := _as_typed(value))  # such as "3" for Literal[3, 5]
                if isinstance(retried, bool) == isinstance(typed, bool):  # or true would pass for 1
                    return retried
            raise error from None
        if isinstance(checked, Path) and not (project / checked.expanduser()).is_file():
            raise ValueError(f"there is no file {checked}; give its path from the config's folder")
        return checked

    return validate


def _as_typed(value: Any) -> Any:
    """A config's values are all text."""
    if isinstance(value, list):
        return list(map(_as_typed, value))
    if isinstance(value, dict):
        return {key: _as_typed(item) for key, item in value.items()}
    for convert in (int, float) if isinstance(value, str) else ():
        with suppress(ValueError):
            return convert(value)
    return _WORDS.get(value.lower(), value) if isinstance(value, str) else value
