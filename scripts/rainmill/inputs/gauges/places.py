"""A gauge may move, but one name at several places in the same time is several gauges."""

import pandas as pd

from rainmill.formats.gauges.user_tables import name_at

_SAME_PLACE_DEG = 0.002
_MAX_MOVES = 2  # away and back


def names_apart(records: pd.DataFrame) -> pd.Series:
    """A name with its position, for the rows of such gauges only."""
    records = records.dropna(subset=["lon", "lat"]).sort_values(["station", "stamp_s"])
    steps = records.groupby("station")[["lon", "lat", "stamp_s"]].diff().abs()
    jumps = steps[(steps[["lon", "lat"]] > _SAME_PLACE_DEG).any(axis=1)]
    pauses_s = jumps.groupby(records["station"])["stamp_s"].agg(["min", "size"])
    several = pauses_s.index[(pauses_s["min"] == 0) | (pauses_s["size"] > _MAX_MOVES)]
    places = records.loc[records["station"].isin(several), ["station", "lon", "lat"]]
    names = [name_at(*place) for place in places.itertuples(index=False)]
    return pd.Series(names, places.index, dtype=object)
