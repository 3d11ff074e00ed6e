"""wradlib's polar Gabella filter (Gabella and Notarpietro 2002), with wradlib's defaults."""

from typing import Annotated

import numpy as np
import xarray as xr

from rainmill.model.settings import setting
from rainmill.model.units import Mask

_FROM = "wradlib"


def wradlib_gabella(
    sweep: xr.Dataset,
    wsize: Annotated[
        int, setting(..., "The window's side, in rays and gates.", source=_FROM, ge=3, le=51)
    ] = 5,
    thrsnorain: Annotated[
        float, setting(..., "Gates above this make up an echo.", unit="dBZ", source=_FROM)
    ] = 0.0,
    tr1: Annotated[
        float,
        setting(
            ...,
            "A neighbour that is less than this below a gate supports it.",
            unit="dB",
            source=_FROM,
            gt=0,
        ),
    ] = 6.0,
    n_p: Annotated[
        int, setting(..., "A gate with fewer supporting neighbours is removed.", source=_FROM, ge=0)
    ] = 6,
    tr2: Annotated[
        float,
        setting(..., "An echo with a lower ratio of area to edge is removed.", source=_FROM, ge=0),
    ] = 1.3,
    rm_nans: Annotated[
        bool,
        setting(
            ...,
            "Whether missing gates count as very strong ones, or else are left out.",
            source=_FROM,
        ),
    ] = True,
    radial: Annotated[
        bool, setting(..., "Whether only the neighbours on the same ray count.", source=_FROM)
    ] = False,
) -> Mask:
    """wradlib's Gabella filter on each sweep, for lone peaks and thin echoes."""
    from wradlib.classify import filter_gabella  # it takes seconds to import

    limits = {"thrsnorain": thrsnorain, "tr1": tr1, "n_p": n_p, "tr2": tr2}
    with np.errstate(all="ignore"):
        found: Mask = filter_gabella(
            sweep["DBZH"].values, wsize=wsize, rm_nans=rm_nans, radial=radial, **limits
        )
    return found
