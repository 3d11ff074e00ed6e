"""Every source of a radar's calibration side by side. They are never averaged."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

from rainmill.model.series import MAIN
from rainmill.model.time import DAY_S, format_time
from rainmill.store.table_file import Row, read_facts

COLUMNS = (
    *("variant", "radar", "moment", "source", "over", "start", "end"),
    *("offset_db", "uncertainty_db", "n", "applied_db", "note"),
)
DISAGREEMENT_COLUMNS = (
    *("radar", "source", "other", "start", "end"),
    *("difference_db", "allowed_db", "since"),
)
_MOMENTS = {"calibration": "DBZH", "compared": "DBZH", "zdr": "ZDR"}
_NO_OFFSET = {"source": "none", "offset_db": 0.0, "is_relative": False}


def source_rows(fits: dict[str, list[Row]]) -> list[Row]:
    """One for each period, and one for each of its days that has an estimate or its own offset."""
    return [row for kind in _MOMENTS for period in fits[kind] for row in _rows(period, kind)]


def shown_rows(rows: list[Row]) -> list[Row]:
    """Main's, and those of a source that only another variant has."""
    variant_of: dict[tuple[str, str, str], str] = {}
    for row in sorted(rows, key=lambda row: row["variant"] != MAIN):
        variant_of.setdefault(_key(row), row["variant"])
    shown = (row for row in rows if variant_of[_key(row)] == row["variant"])
    return [row for row in shown if row["variant"] == MAIN or row["source"] != "offset"]


def disagreements(rows: list[Row]) -> Iterator[Row]:
    """Of two sources whose ranges do not meet. A source also disagrees with applying nothing.

    A relative source can only disagree on a change, `since` the first time that both have.
    """
    by_radar: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if (row["moment"], row["over"]) == ("DBZH", "period") and row["offset_db"] is not None:
            by_radar[row["radar"]][row["source"]].append(row)
    for sources in by_radar.values():
        for one, other in combinations(sources.values(), 2):
            yield from _differing([(a, b) for a in one for b in other if _meet(a, b)])
        applied = [r for of in sources.values() for r in of if _is_applied(r)]
        for periods in sources.values():
            idle = (a for a in periods if not any(_meet(a, b) for b in applied))
            yield from _differing([(a, a | _NO_OFFSET | {"uncertainty_db": 0}) for a in idle])


def _differing(pairs: list[tuple[Row, Row]]) -> Iterator[Row]:
    start_db, since = 0.0, None
    for number, (a, b) in enumerate(pairs):
        start_s, end_s = max(a["start_s"], b["start_s"]), min(a["end_s"], b["end_s"])
        if number == 0 and (a["is_relative"] or b["is_relative"]):
            start_db, since = a["offset_db"] - b["offset_db"], format_time(start_s)
        difference_db = a["offset_db"] - b["offset_db"] - start_db
        allowed_db = (a["uncertainty_db"] or 0) + (b["uncertainty_db"] or 0)
        if abs(difference_db) > allowed_db:
            names = {"radar": a["radar"], "source": a["source"], "other": b["source"]}
            sizes = {"difference_db": difference_db, "allowed_db": allowed_db, "since": since}
            yield names | _times(start_s, end_s) | sizes


def _rows(period: Row, kind: str) -> Iterator[Row]:
    facts = read_facts(Path(period["fit"])) if period["fit"] else {}
    fit = facts.get("fit") or {"note": period["why"]} | period["given"]
    offset_db, is_applied = fit.get("offset_db"), kind != "compared"
    keys = {key: period[key] for key in ("variant", "radar", "is_relative")}
    keys |= {"moment": _MOMENTS[kind], "source": "offset" if period["given"] else period["method"]}
    applied_db = offset_db if is_applied else None
    by_day = facts.get("applied_by_day", {}) if is_applied else {}
    daily = {int(day_s): applied["offset_db"] for day_s, applied in by_day.items()}
    yield (
        keys
        | _times(period["start_s"], period["end_s"])
        | {"over": "period", "offset_db": offset_db, "applied_db": None if daily else applied_db}
        | {"uncertainty_db": None if offset_db is None else facts.get("uncertainty_db")}
        | {"applied": "by day" if daily else "no" if applied_db is None else "yes"}
        | {"n": fit.get("n"), "note": fit["note"] * (offset_db is None)}
        | {"is_compared": not is_applied}
    )
    days = {day_s: values for day_s, *values in facts.get("days", [])}
    for day_s in sorted({*daily, *days}):
        found = zip(("offset_db", "uncertainty_db", "n"), days.get(day_s, [None] * 3), strict=True)
        times = _times(max(day_s, period["start_s"]), min(day_s + DAY_S, period["end_s"]))
        yield keys | times | dict(found, over="day", applied_db=daily.get(day_s, applied_db))


def _times(start_s: int, end_s: int) -> Row:
    texts = {"start": format_time(start_s), "end": format_time(end_s)}
    return texts | {"start_s": start_s, "end_s": end_s}


def _key(row: Row) -> tuple[str, str, str]:
    return row["radar"], row["moment"], row["source"]


def _is_applied(row: Row) -> bool:
    return bool(row["variant"] == MAIN and row["applied"] != "no")


def _meet(one: Row, other: Row) -> bool:
    return bool(max(one["start_s"], other["start_s"]) < min(one["end_s"], other["end_s"]))
