"""A plain function as a method: its settings, its calls, and the checks of what it returns."""

import ast
import inspect
import textwrap
import traceback
from collections.abc import Callable, Collection
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pydantic

from rainmill.model.errors import InputError, MethodError
from rainmill.model.settings import Method, Result, Settings
from rainmill.model.units import Field, Mask
from rainmill.stages.plain_functions.signature import setting_fields
from rainmill.stages.plain_functions.user_code import UserCode

if TYPE_CHECKING:
    import xarray as xr

_MAX_MESSAGE = 500


class PlainFunction:
    """A stage's adapter makes a `Method` of it. `where` always names the scan, step or file."""

    def __init__(
        self, name: str, function: Callable[..., Any], project: Path, code: UserCode | None = None
    ) -> None:
        self.name, self._function, self.project, self._code = name, function, project, code
        self.keywords: list[str] = []

    def method(
        self,
        run: Callable[..., Result],
        takes: tuple[str, ...],
        base: type[Settings] = Settings,
        **declared: Any,
    ) -> Method[Result]:
        """`run` has the stage's own signature, and hands the function what it `takes`.

        `base` has the settings that all methods of the stage share.
        """
        try:
            inspect.signature(self._function).bind_partial(*takes)
        except (TypeError, ValueError):
            raise InputError(f"{self.name} must take {' and '.join(takes)} first") from None
        fields = setting_fields(self._function, len(takes), self.project)
        if "method" in fields and fields["method"][1] is not ...:
            del fields["method"]
        for key in (
            key for key in fields if key == "method" or hasattr(Settings, key) or key[0] == "_"
        ):
            raise InputError(f"{self.name} cannot have a setting named {key}; rename the argument")
        self.keywords = list(fields)
        settings = pydantic.create_model("Keywords", __base__=base, **fields)
        name = self.name.replace("{", "{{").replace("}", "}}")
        values = ", ".join(f"{key}: {{{key}}}" for key in fields)
        phrase = f"the function {name}" + f" ({values})" * bool(values)
        return Method(settings, run, phrase=phrase, **declared)

    def call(self, settings: Settings, where: str, *arguments: Any) -> Any:
        values = {key: getattr(settings, key) for key in self.keywords}
        values |= {
            k: self.project / v.expanduser() for k, v in values.items() if isinstance(v, Path)
        }
        try:
            with self._code.active() if self._code else nullcontext():
                return self._function(*arguments, **values)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            files = self._code.files.values() if self._code else [Path(self._file)]
            raise MethodError(
                f"{self.name} failed on {where}: {described(error, files)}"
            ) from error

    def error(self, where: str, problem: str) -> MethodError:
        """`problem` goes on from "returned"."""
        place = f"{Path(self._file).name}, line {self._return_line()}"
        return MethodError(f"{self.name} ({place}), on {where}, returned {problem}")

    def mask(self, result: Any, like: "xr.DataArray", where: str) -> Mask:
        """What is masked is not marked, as a comparison with NaN is not."""
        values = self._shaped(result.filled(0) if np.ma.is_masked(result) else result, like, where)
        if not np.isin(values, (0, 1)).all():
            raise self.error(where, "values other than True and False; return a comparison")
        return values.astype(bool)

    def numbers(
        self,
        result: Any,
        like: "xr.DataArray",
        where: str,
        limits: tuple[float, float],
        unit: str,
        needed: Mask | None = None,
    ) -> Field:
        """As float64, laid out `like` that. NaN is refused where a value is `needed`."""
        values = self._shaped(result, like, where)
        if np.asarray(result).dtype == bool:
            raise self.error(where, f"True and False; return {unit}")
        if count := np.count_nonzero(np.isinf(values)):
            raise self.error(where, f"{count:,} infinite values; look for a division by 0 or a log")
        if needed is not None and (count := np.count_nonzero(np.isnan(values) & needed)):
            raise self.error(where, f"{count:,} NaN where the radar has a value; fill them in")
        if (outside := values[(values < limits[0]) | (values > limits[1])]).size:
            worst = outside[np.abs(outside).argmax()]
            allowed = f"keep it from {limits[0]:g} to {limits[1]:g} {unit}"
            raise self.error(where, f"{worst:.4g} {unit}; {allowed}")
        return values

    def _shaped(self, result: Any, like: "xr.DataArray", where: str) -> Field:
        """A DataArray goes by its labels, in whatever order it has them."""
        if isinstance(result, type(like)) and set(result.dims) == set(like.dims):
            result = result.transpose(*like.dims)
            for dim in like.indexes.keys() & result.indexes.keys():
                wanted, given = like.indexes[dim], result.indexes[dim]
                if not given.equals(wanted) and given.sort_values().equals(wanted.sort_values()):
                    result = result.sel({dim: wanted})
        expected = " by ".join(f"{size} ({dim})" for dim, size in like.sizes.items())
        try:
            values = result.astype(float).filled(np.nan) if np.ma.is_masked(result) else result
            if result is None or np.iscomplexobj(values):
                raise TypeError
            values = np.array(values, float)
        except (TypeError, ValueError):
            kind = "nothing" if result is None else f"a {type(result).__name__}"
            raise self.error(where, f"{kind}; return an array of {expected}") from None
        if values.shape != like.shape:
            raise self.error(where, f"the shape {values.shape}; return an array of {expected}")
        return np.asarray(values)

    @property
    def _file(self) -> str:
        code = getattr(inspect.unwrap(self._function), "__code__", None)
        return str(code.co_filename) if code else self.name.partition(":")[0]

    def _return_line(self) -> int:
        """Of several, it is not known which returned, so that of the `def` stands for them."""
        with suppress(OSError, TypeError, SyntaxError):
            lines, first = inspect.getsourcelines(self._function)
            nodes = ast.walk(ast.parse(textwrap.dedent("".join(lines))))
            returns = [node.lineno for node in nodes if isinstance(node, ast.Return)]
            return first + (returns[0] - 1 if len(returns) == 1 else 0)
        return 1


def described(error: BaseException, files: Collection[Path]) -> str:
    """With the last line in those files that it passed through."""
    frames = [(f.filename, f.lineno) for f in traceback.extract_tb(error.__traceback__)]
    what = str(error)
    if isinstance(error, SyntaxError):
        frames, files, what = (
            [(str(error.filename), error.lineno)],
            [Path(str(error.filename))],
            error.msg,
        )
    places = [f"{Path(name).name}, line {line}: " for name, line in frames if Path(name) in files]
    what = textwrap.shorten(what, _MAX_MESSAGE, placeholder=" ...")
    return "".join(places[-1:]) + type(error).__name__ + f": {what}" * bool(what)
