"""The pairs of the whole period, by variant, product, network and duration."""

from collections.abc import Iterator

import numpy as np

from rainmill.model.series import Series
from rainmill.model.time import format_duration
from rainmill.store.job import Job
from rainmill.store.pair_file import read_pairs


def paired_series(job: Job) -> Iterator[Series]:
    """A product that no gauge adjusted anywhere has no `adjusted` series."""
    for number, (variant, network) in enumerate(job.details["series"]):
        everything = read_pairs(job.paths(f"pairs {number}"))
        for duration_s in np.unique(everything["duration_s"]):
            pairs = everything[everything["duration_s"] == duration_s]
            pairs = pairs[~np.isnan(pairs["unadjusted_mm"])]
            duration = format_duration(int(duration_s))
            yield Series(variant, "unadjusted", network, duration, "independent", pairs)
            if pairs["adjusted"].any():
                validation = "leave-one-out" if pairs["left_out"].any() else "independent"
                yield Series(variant, "adjusted", network, duration, validation, pairs)
