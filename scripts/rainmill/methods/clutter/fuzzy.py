"""Fuzzy-logic scoring of echoes from polarimetric variables (Overeem et al. 2025, 3.2)."""

from collections.abc import Callable
from typing import Literal, NamedTuple, Self

import numpy as np
import pydantic

from rainmill.methods.clutter.result import FUZZY, Clutter, mark
from rainmill.methods.clutter.single_pol import SINGLE_POL, SinglePolSettings, single_pol_clutter
from rainmill.methods.quality import sigmoid
from rainmill.methods.texture import phase_period_deg, texture
from rainmill.model.settings import Method, Settings, setting
from rainmill.model.units import NEPER_PER_DB, NO_ECHO_DBZ, Field
from rainmill.model.volume import Sweep

Variable = Literal[
    "zdr_texture", "rhohv", "rhohv_texture", "depolarization", "cpa", "phidp_texture"
]
Ramp = tuple[float, float]
"""The values at which the non-meteorological membership is 0 and 1."""
_UNJUDGED_QUALITY = 0.5
_POLARIMETRIC = ("RHOHV", "ZDR", "PHIDP", "CPA")


def depolarization_db(zdr_db: Field, rhohv: Field) -> Field:
    """The depolarization ratio (Ryzhkov et al. 2017)."""
    root_zdr = np.exp(np.clip(zdr_db, -30, 30) * (NEPER_PER_DB / 2))
    # In a form that does not cancel in single precision.
    imbalance, overlap = np.square(1 - root_zdr), 2 * root_zdr
    rhohv = np.clip(rhohv, 0, 0.99999)
    ratio = (imbalance + overlap * (1 - rhohv)) / (imbalance + overlap * (1 + rhohv))
    ratio_db: Field = np.log(ratio) / NEPER_PER_DB
    return ratio_db


# Each variable's moments, and how it follows from them.
_VARIABLES: dict[Variable, tuple[tuple[str, ...], Callable[..., Field]]] = {
    "zdr_texture": (("ZDR",), texture),
    "rhohv": (("RHOHV",), np.asarray),
    "rhohv_texture": (("RHOHV",), texture),
    "depolarization": (("ZDR", "RHOHV"), depolarization_db),
    "cpa": (("CPA",), np.asarray),
    "phidp_texture": (("PHIDP",), lambda phidp: texture(phidp, phase_period_deg(phidp))),
}


class Scheme(NamedTuple):
    weights: dict[Variable, float]
    ramps: dict[Variable, Ramp]
    threshold: float


_WRADLIB_RAMPS: dict[Variable, Ramp] = {
    "zdr_texture": (0.7, 1.0),
    "rhohv": (0.98, 0.95),
    "rhohv_texture": (0.10, 0.15),
    "depolarization": (-20, -12),
    "cpa": (0.6, 0.9),
    "phidp_texture": (15, 20),
}
SCHEMES = {
    # Ours. Melting snow and hail lower RHOHV and roughen ZDR, but their phase stays smooth.
    "robust": Scheme(
        {
            "zdr_texture": 0.15,
            "rhohv": 0.2,
            "rhohv_texture": 0.15,
            "cpa": 0.2,
            "phidp_texture": 0.4,
        },
        _WRADLIB_RAMPS
        | {"zdr_texture": (1.5, 3.0), "rhohv": (0.85, 0.70), "phidp_texture": (15, 30)},
        0.6,
    ),
    "dutch": Scheme(
        {
            "zdr_texture": 0.2,
            "rhohv": 0.15,
            "rhohv_texture": 0.25,
            "depolarization": 0.2,
            "cpa": 0.2,
        },
        _WRADLIB_RAMPS,
        0.6,
    ),
    "belgian": Scheme(
        {"zdr_texture": 0.5, "phidp_texture": 0.3, "rhohv": 0.2}, _WRADLIB_RAMPS, 0.3
    ),
}


class FuzzySettings(Settings):
    scheme: Literal["robust", "dutch", "belgian"] = setting(
        "robust",
        "The set of weights, ramps and threshold. `dutch` and `belgian` are those of Overeem et "
        "al. 2025. `robust` spares melting snow and hail.",
        source="ours",
    )
    weights: dict[Variable, pydantic.NonNegativeFloat] = setting(
        {}, "Weights by variable, which replace the scheme's: see docs/methods.md."
    )
    ramps: dict[Variable, Ramp] = setting(
        {},
        "By variable, the values at which a gate looks not at all and fully like clutter. They "
        "replace the scheme's.",
    )
    threshold: float | None = setting(
        None,
        "Echoes are removed whose score, from 0 for clutter to 1 for weather, is lower. By "
        "default it is the scheme's.",
        ge=0,
        le=1,
    )

    @pydantic.model_validator(mode="after")
    def _ramps_slope(self) -> Self:
        if any(start == end for start, end in self.ramps.values()):
            raise ValueError("a ramp needs two different values: where it is 0, and where 1")
        return self

    @property
    def resolved(self) -> Scheme:
        base = SCHEMES[self.scheme]
        threshold = base.threshold if self.threshold is None else self.threshold
        return Scheme(base.weights | self.weights, base.ramps | self.ramps, threshold)


class PolarimetricSettings(SinglePolSettings):
    fuzzy: FuzzySettings = setting(FuzzySettings(), "Scores each echo by its polarimetric moments.")


def polarimetric_clutter(sweep: Sweep, settings: PolarimetricSettings) -> Clutter:
    """The single-polarization tests, and the fuzzy score if the sweep has a variable for it.

    An echo that no variable judges stays, at half the quality (ours).
    """
    clutter, scheme = single_pol_clutter(sweep, settings), settings.fuzzy.resolved
    if (score := meteorological_score(sweep.moments, scheme)) is None:
        return clutter
    echo = sweep.dbz > NO_ECHO_DBZ
    mark(clutter.flags, echo & (score < scheme.threshold), FUZZY)
    quality = np.where(np.isnan(score), np.float32(_UNJUDGED_QUALITY), sigmoid(score, 0.8, 0.95))
    quality = np.where(echo, quality, np.float32(1))
    if clutter.quality is not None:
        quality *= clutter.quality
    return Clutter(clutter.flags, quality, "fuzzy")


def meteorological_score(moments: dict[str, Field], scheme: Scheme) -> Field | None:
    """From 0 for clutter to 1 for weather, by a weighted mean of memberships.

    Missing variables drop out. A gate with none is NaN, and a sweep with none gives None.
    """
    shape = next(iter(moments.values())).shape
    clutter, weights = np.zeros((2, *shape), np.float32)
    is_judged = False
    for name, weight in scheme.weights.items():
        needed, derive = _VARIABLES[name]
        if weight and moments.keys() >= set(needed):
            start, end = scheme.ramps[name]
            membership = (derive(*(moments[moment] for moment in needed)) - start) / (end - start)
            clutter += np.fmax(np.minimum(membership, 1), 0) * weight
            weights += ~np.isnan(membership) * np.float32(weight)
            is_judged = True
    with np.errstate(invalid="ignore"):
        return 1 - clutter / weights if is_judged else None


FUZZY_LOGIC = Method(
    PolarimetricSettings,
    polarimetric_clutter,
    reads=SINGLE_POL.reads + _POLARIMETRIC,
    needs_one_of=_POLARIMETRIC,
    phrase={
        "fuzzy": "fuzzy logic on the polarimetric moments ({fuzzy[scheme]} scheme, after "
        "Overeem et al. 2025)",
        "single_pol": str(SINGLE_POL.phrase),
    },
)
"""Adds fuzzy logic on the polarimetric moments to the tests of `single_pol`."""
