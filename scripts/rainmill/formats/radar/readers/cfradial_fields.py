"""The values of a CfRadial sweep, with no echo and missing kept apart.

Most files have one fill value for both, and for the padding of sweeps that are shorter than the
range axis. Their flags, or else their other fields, must then tell which is meant.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from netCDF4 import default_fillvals
from numpy.typing import NDArray

from rainmill.formats.radar.moment_attributes import UNDECLARED_FILL, is_linear, moments_among
from rainmill.formats.radar.physical_ranges import MAX_DBZ, within_reach
from rainmill.formats.scaling import REFLECTIVITIES
from rainmill.model.units import NO_ECHO_DBZ, Field, Mask, z_to_dbz

_CLEAR_SIGNAL_DB = 10.0
# What a flag's meaning says of its gates, unless it is a denial like "no_clutter".
_NO_ECHO = re.compile(r"undetect|no_?(echo|signal|precip|rain)|(below_?|<)(thresh|noise|detect)")
_NOT_MEASURED = re.compile(
    r"bad|invalid|missing|no_?data|not_(scan|meas|rad)|range_?fold|clutter|block|blank|interfer"
)
_DENIAL = re.compile(r"(no|not|un)_?(bad|clutter|block|blank|interfer)|_(free|filtered|corrected)")
_FULL_SHARE = 0.98
_NOISE_SHARE = 0.2
# Echoes that end at one range on so many rays, or in so many places, were cut off.
_CUT_OFF_SHARE, _CUT_OFF_ECHOES = 0.25, 3


class SweepFields:
    """`read` gives a field's stored values by ray and gate, and `has_gate` says which exist."""

    def __init__(
        self,
        variables: Mapping[str, Any],
        read: Callable[[str], NDArray[Any]],
        has_gate: Mask | None,
        remarks: list[str],
    ) -> None:
        self._about = {name: variable.__dict__ for name, variable in variables.items()}
        self._read, self._has_gate, self._remarks = read, has_gate, remarks
        self.names = moments_among({n: _text(a, "standard_name") for n, a in self._about.items()})

    def values(self, moment: str) -> Field | None:
        about, stored = self._about[name := self.names[moment]], self._read(name)
        values = _in_our_units(_unpacked(stored, about), about, moment)
        is_fill, is_missing = self._is_fill(name), np.zeros(stored.shape, bool)
        code = self._no_echo_code(name)
        no_echo = None if code is None else _equals(stored, code)
        for meaning, is_flagged in self._flags(name):
            if _NO_ECHO.search(meaning):
                no_echo = is_flagged if no_echo is None else no_echo | is_flagged
            elif _NOT_MEASURED.search(meaning) and not _DENIAL.search(meaning):
                is_missing |= is_flagged
        if moment not in REFLECTIVITIES:
            values[is_fill if no_echo is None else is_fill | no_echo] = np.nan
        else:
            if no_echo is None:
                no_echo = is_fill & ~self._is_not_dry(moment, is_fill)
            values[is_fill | (values > MAX_DBZ) | _is_over_valid_range(stored, about)] = np.nan
            values[no_echo] = NO_ECHO_DBZ
            np.maximum(values, NO_ECHO_DBZ, out=values)
        values[is_missing if self._has_gate is None else is_missing | ~self._has_gate] = np.nan
        if "scale_factor" not in about or is_linear(about):
            return values
        packing = float(about["scale_factor"]), float(about.get("add_offset", 0))
        return within_reach(values, stored.dtype, *packing, moment, self._remarks)

    def empty_from_gate(self) -> int | None:
        """From where on the sweep may be dry or padded, for all that its own fields show."""
        name = self.names.get("DBZH") or self.names.get("TH")
        if name is None or self._has_gate is not None or not self._is_fill(name)[:, -1].all():
            return None
        if self._no_echo_code(name) is not None:
            return None
        extent = _gates_with_values(self._has_any_value)
        return extent if extent < self._has_any_value.shape[1] else None

    def _no_echo_code(self, name: str) -> Any:
        """None also where it is just the fill value."""
        code = self._about[name].get("_Undetect")
        return None if np.array_equal(code, self._about[name].get("_FillValue")) else code

    def _is_not_dry(self, moment: str, is_fill: Mask) -> Mask:
        """Where a fill value is padding, or an echo that a filter has removed."""
        had_signal: Mask | bool
        if "SNRH" in self.names:
            name = self.names["SNRH"]
            snr_db = _unpacked(self._read(name), self._about[name])
            had_signal = (snr_db >= _CLEAR_SIGNAL_DB) & ~self._is_fill(name)
        elif "TH" in self.names and moment in ("DBZH", "DBZV"):
            unfiltered_dbz = self.values("TH")
            had_signal = unfiltered_dbz is not None and ~(unfiltered_dbz <= NO_ECHO_DBZ)
        else:  # a sweep with other moments alone did not measure this one
            had_signal = bool(is_fill.all() and self._has_any_value.any())
        is_padding = is_fill[:, -1].any() and _padding(self._has_any_value, ~is_fill)
        return np.broadcast_to(had_signal | is_padding, is_fill.shape)

    @cached_property
    def _has_any_value(self) -> Mask:
        # The SNR comes first, since it often has a value everywhere.
        names = (self.names[m] for m in sorted(self.names, key=lambda moment: moment != "SNRH"))
        has_value = ~self._is_fill(next(names))
        while not has_value.all() and (name := next(names, None)):
            has_value |= ~self._is_fill(name)
        return has_value

    def _is_fill(self, name: str) -> Mask:
        about, stored = self._about[name], self._read(name)
        usual = default_fillvals[stored.dtype.str[1:]] if stored.itemsize > 1 else ()
        codes = [
            *np.ravel(about.get("_FillValue", usual)),
            *np.ravel(about.get("missing_value", ())),
        ]
        is_fill = _equals(stored, codes)
        if stored.dtype.kind == "f" and "scale_factor" not in about:
            is_fill |= stored <= UNDECLARED_FILL
        return np.asarray(is_fill | np.isnan(stored))

    def _flags(self, name: str) -> Iterator[tuple[str, Mask]]:
        """Each meaning with its gates, from the field itself and from those that qualify it."""
        yield from _flags(self._read(name), self._about[name])
        ancillary = _text(self._about[name], "ancillary_variables").split()
        for other, about in self._about.items():
            if (
                other.lower() in ancillary
                or name.lower() in _text(about, "qualified_variables").split()
            ):
                yield from _flags(self._read(other), about)


def _flags(stored: NDArray[Any], about: Mapping[str, Any]) -> Iterator[tuple[str, Mask]]:
    """Météo-France renames the meanings, parts them by semicolons, and flags unpacked values."""
    text = next((_text(about, key) for key in about if key.startswith("flag_meanings")), "")
    meanings = text.replace(" ", "").split(";") if ";" in text else text.split()
    codes, masks = (np.ravel(about.get(f"flag_{kind}", ())) for kind in ("values", "masks"))
    for number, meaning in enumerate(meanings):
        if number < len(masks) and stored.dtype.kind in "iu":
            bits = stored.astype(np.int64) & int(masks[number])
            is_flagged = bits == codes[number] if number < len(codes) else bits != 0
            yield meaning, is_flagged & ~_equals(stored, about.get("_FillValue", ()))
        elif number < len(codes) and codes.dtype.kind == "f" and stored.dtype.kind != "f":
            yield meaning, np.isclose(_unpacked(stored, about), codes[number])
        elif number < len(codes):
            yield meaning, _equals(stored, codes[number])


def _is_over_valid_range(stored: NDArray[Any], about: Mapping[str, Any]) -> Mask:
    """A limit is in counts if it is an integer. Py-ART writes it unpacked."""
    limit = np.ravel(about.get("valid_max", about.get("valid_range", np.inf)))[-1]
    if limit.dtype.kind in "iu":
        return np.asarray(stored > limit.astype(stored.dtype))
    return _unpacked(stored, about) > (limit if limit.dtype.kind == "f" else np.inf)


def _equals(stored: NDArray[Any], codes: Any) -> Mask:
    """A code may have been written in another type than the data."""
    is_equal = np.zeros(stored.shape, bool)
    for code in np.ravel(codes):
        if isinstance(code, np.number):
            is_signed_twin = code.itemsize == stored.itemsize and code.dtype.kind == "i"
            needs_cast = is_signed_twin or stored.dtype.kind == "f"
            is_equal |= stored == (code.astype(stored.dtype) if needs_cast else code)
    return is_equal


def _unpacked(stored: NDArray[Any], about: Mapping[str, Any]) -> Field:
    if "scale_factor" not in about and "add_offset" not in about:
        return stored.astype(np.float32)
    values = stored * float(about.get("scale_factor", 1)) + float(about.get("add_offset", 0))
    return np.asarray(values, np.float32)


def _in_our_units(values: Field, about: Mapping[str, Any], moment: str) -> Field:
    if moment == "PHIDP" and _text(about, "units").startswith("rad"):
        return np.degrees(values)
    if moment in REFLECTIVITIES and is_linear(about):
        return z_to_dbz(values)
    if moment == "VRADH" and "toward" in _text(about, "standard_name"):
        return -values
    return values


def _text(about: Mapping[str, Any], key: str) -> str:
    value = about.get(key, "")
    return (" ".join(value) if isinstance(value, list) else str(value)).strip().lower()


def _gates_with_values(has_value: Mask) -> int:
    """The number of gates up to the last with a value."""
    return int(np.flatnonzero(has_value.any(axis=0)).max(initial=-1)) + 1


def _padding(has_value: Mask, has_echo: Mask) -> Mask:
    """The gates that cannot be dry, from those with a value in any field, and those with dBZ."""
    if not (gates := _gates_with_values(has_value)):
        return np.zeros(has_value.shape, bool)
    if _holds_noise(has_value[:, :gates], has_echo[:, :gates]):
        return ~np.logical_or.accumulate(has_value[:, ::-1], axis=1)[:, ::-1]
    is_beyond = np.arange(has_value.shape[1]) >= gates
    return np.broadcast_to(is_beyond & _ends_on_a_circle(has_value[:, :gates]), has_value.shape)


def _holds_noise(has_value: Mask, has_echo: Mask) -> bool:
    """Whether some field has a value wherever the radar measured, be there an echo or not."""
    is_measured = has_value.any(axis=1)
    is_full = has_value[is_measured].mean() >= _FULL_SHARE
    has_dry_gates = 1 - has_echo[is_measured].mean() >= _NOISE_SHARE
    return bool(is_full and (has_dry_gates or is_measured.mean() >= _FULL_SHARE))


def _ends_on_a_circle(has_value: Mask) -> bool:
    """Weather fades with range, so only a ray or two reach its last gate."""
    last, rays_near_end = has_value[:, -1], np.count_nonzero(has_value[:, -5:], axis=0)
    echoes = np.count_nonzero(last & np.roll(last, -1) & ~np.roll(last, 1))
    is_abrupt = rays_near_end[-1] >= 0.7 * rays_near_end.max()
    return bool(is_abrupt and (last.mean() >= _CUT_OFF_SHARE or echoes >= _CUT_OFF_ECHOES))
