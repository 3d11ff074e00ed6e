"""wradlib's attenuation corrections, with its defaults, which are for C band.

A missing gate counts as no echo, since in wradlib it would spoil the rest of its ray.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from typing import Annotated, Any, Literal
from unittest.mock import patch

import numpy as np
import xarray as xr

from rainmill.model.settings import setting
from rainmill.model.units import NO_ECHO_DBZ, Field

_FROM = "wradlib"
# By then wradlib has moved its exponent by 2. A search that ends takes a few dozen rounds.
_MAX_ROUNDS = 200
_MAX_LOSS_DB = 100.0

Coefficient = Annotated[
    float, setting(..., "a of k = a Z^b, one way in dB/km.", source=_FROM, gt=0, le=0.01)
]
Exponent = Annotated[float, setting(..., "b of k = a Z^b.", source=_FROM, ge=0.3, le=1.5)]
Steps = Annotated[
    int, setting(..., "How many values of that range are tried.", source=_FROM, ge=1, le=1000)
]
MaxDbz = Annotated[
    float, setting(..., "A corrected gate above this is implausible.", unit="dBZ", source=_FROM)
]
LiquidOnly = Annotated[
    bool,
    setting(
        ...,
        "Whether only gates below the freezing level attenuate. wradlib knows no freezing level.",
        source=_FROM,
    ),
]


def wradlib_hitschfeld_bordan(
    sweep: xr.Dataset,
    a: Coefficient = 1.67e-4,
    b: Exponent = 0.7,
    max_dbz: MaxDbz = 59.0,
    mode: Annotated[
        Literal["zero", "except"],
        setting(
            ..., "Whether an implausible gate stays uncorrected, or stops the run.", source="ours"
        ),
    ] = "zero",
    liquid_only: LiquidOnly = False,
) -> Field:
    """wradlib's correction after Hitschfeld and Bordan (1954). It diverges in heavy rain."""
    from wradlib import atten  # it takes seconds to import

    coefficients = {"a": a, "b": b, "gate_length": _gate_km(sweep)}
    with np.errstate(all="ignore"):
        loss_db: Field = atten.correct_attenuation_hb(
            _dbz(sweep, liquid_only), coefficients=coefficients, mode=mode, thrs=max_dbz
        )
    return loss_db


def wradlib_constrained(
    sweep: xr.Dataset,
    a_max: Coefficient = 1.67e-4,
    a_min: Coefficient = 2.33e-5,
    n_a: Steps = 4,
    b_max: Exponent = 0.7,
    b_min: Exponent = 0.65,
    n_b: Steps = 6,
    max_dbz: MaxDbz = 59.0,
    max_pia_db: Annotated[
        float,
        setting(..., "A greater loss is implausible.", unit="dB", source=_FROM, gt=0, le=50),
    ] = 20.0,
    sector_thr: Annotated[
        int,
        setting(
            ...,
            "Narrower sectors of implausible rays take the loss beside them.",
            source=_FROM,
            ge=1,
        ),
    ] = 10,
    liquid_only: LiquidOnly = False,
) -> Field:
    """wradlib's constrained correction (Jacobi and Heistermann 2016)."""
    from wradlib import atten  # it takes seconds to import

    ranges = {
        "a_max": a_max,
        "a_min": a_min,
        "n_a": n_a,
        "b_max": b_max,
        "b_min": b_min,
        "n_b": n_b,
    }
    with np.errstate(all="ignore"), _with_bounded_search(atten):
        loss_db: Field = atten.correct_attenuation_constrained(
            _dbz(sweep, liquid_only),
            gate_length=_gate_km(sweep),
            constraints=[atten.constraint_dbz, atten.constraint_pia],
            constraint_args=[[max_dbz], [max_pia_db]],
            sector_thr=sector_thr,
            **ranges,
        )
    # Where even the weakest coefficients diverge, wradlib returns that. Such a ray gets no loss.
    return np.where((loss_db <= _MAX_LOSS_DB).all(axis=1, keepdims=True), loss_db, 0)


@contextmanager
def _with_bounded_search(atten: Any) -> Iterator[None]:
    """wradlib's bisection has no end for a ray that cannot meet its neighbours' loss."""
    bisect, forward = atten.bisect_reference_attenuation, atten.calc_attenuation_forward

    def bounded(dbz: Field, wanted_db: Field, *, thrs: float, **options: Any) -> Any:
        rounds, last = count(), dict[str, Any]()

        def counted(gates: Field, **coefficients: Any) -> Field:
            if next(rounds) == _MAX_ROUNDS:
                raise TimeoutError
            last.update(coefficients, loss_db=forward(gates, **coefficients))
            return np.asarray(last["loss_db"])

        with patch.object(atten, "calc_attenuation_forward", counted), suppress(TimeoutError):
            return bisect(dbz, wanted_db, thrs=thrs, **options)
        is_met = np.abs(last["loss_db"][:, -1] - wanted_db) < thrs
        return np.where(is_met[:, None], last["loss_db"], 0), last["a"], last["b"]

    with patch.object(atten, "bisect_reference_attenuation", bounded):
        yield


def _dbz(sweep: xr.Dataset, liquid_only: bool) -> Field:
    dbz = sweep["DBZH"].where(sweep["liquid"]) if liquid_only else sweep["DBZH"]
    return np.asarray(dbz.fillna(NO_ECHO_DBZ), float)


def _gate_km(sweep: xr.Dataset) -> float:
    return float(sweep["range"].attrs["meters_between_gates"]) / 1000
