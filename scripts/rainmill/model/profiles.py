"""What a micro rain radar measures above itself."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rainmill.model.units import Field, Integers, Mask


class Profiles(NamedTuple):
    """Times are by record, and the rest by (record, gate). Heights are above the instrument."""

    start_s: Field
    end_s: Field
    height_m: Field
    dbz: Field
    """From the drop sizes, and corrected for attenuation."""
    rate_mm_h: Field

    def take(self, records: Integers | Mask | slice) -> "Profiles":
        return Profiles._make(values[records] for values in self)


def join_profiles(parts: Sequence[Profiles]) -> Profiles:
    """By rising time. Of two records with the same end, the first is kept."""
    gates = max((part.dbz.shape[1] for part in parts), default=0)

    def widened(values: Field) -> Field:
        extra = [(0, 0), (0, gates - values.shape[-1])][: values.ndim]
        return np.pad(values, extra, constant_values=np.nan)

    nothing = Profiles(*np.empty((2, 0)), *np.empty((3, 0, gates), np.float32))
    columns = zip(nothing, *parts, strict=True)
    joined = Profiles._make(np.concatenate(list(map(widened, own))) for own in columns)
    return joined.take(np.unique(joined.end_s.round(), return_index=True)[1])
