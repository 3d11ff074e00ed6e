"""One map for a step from the several scans of a fast radar. It is ours."""

from collections.abc import Iterable

import numpy as np

from rainmill.methods.zr import ZRSettings
from rainmill.model.units import Field, dbz_to_z, z_to_dbz


def mean_of_scans(
    scans: Iterable[dict[str, Field]], expected: int, zr: ZRSettings
) -> dict[str, Field]:
    """The mean `quality`, and for the other maps the dBZ from which `zr` gives the mean rain.

    The mean of Z would give too much. A cell takes the scans that it has, and its quality
    counts 0 for the others of the `expected`.
    """
    sums: dict[str, Field] = {}
    counts: dict[str, Field] = {}
    for name, values in (item for maps in scans for item in maps.items()):
        if name != "quality":
            values = dbz_to_z(np.minimum(values, zr.max_dbz or np.inf)) ** np.float32(1 / zr.b)
        sums[name] = sums.get(name, 0) + np.fmax(values, 0)
        counts[name] = counts.get(name, np.float32(0)) + ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        means = {
            name: sums[name] / (expected if name == "quality" else counts[name]) for name in sums
        }
    return {n: mean if n == "quality" else z_to_dbz(mean**zr.b) for n, mean in means.items()}
