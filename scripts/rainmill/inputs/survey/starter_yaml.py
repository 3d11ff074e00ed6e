"""The pieces of config that `init` writes and `inspect` proposes."""

import json
import re
from collections import Counter

QUESTIONS = {
    "columns": "check these; for a column a station, give stations and no precipitation",
    "label": "start or end: which end of its interval does a time mark?",
    "timezone": "like UTC, Europe/Berlin or +01:00",
    "day_first": "true or false: is 01/02 the first of February?",
    "end_hour": "the hour at which the gauge is read",
    "unit": "mm, 0.1mm, inch or mm/h",
    "tip_mm": "the rain of one tip, such as 0.2 or 0.254",
    "crs": "of the positions, like EPSG:25832",
    "stations": "a file with station, lon and lat",
    "variable": "the one with the freezing level, if this file has it",
    "altitude": "of the model's ground around the radar, in m; or add its geopotential",
}
_MAX_HEADINGS_SHOWN = 30
_IS_PLAIN = re.compile(r"(?!null$)[A-Za-z_./][\w./*-]*", re.ASCII | re.IGNORECASE).fullmatch


def yaml_texts(texts: list[str]) -> str:
    """One text, or a list of them."""
    spelt = [text if _IS_PLAIN(text) else _in_quotes(text) for text in texts]
    return spelt[0] if len(spelt) == 1 else f"[{', '.join(spelt)}]"


def plain_name(text: str) -> str:
    return re.sub(r"[\W_]+", "-", text.lower())[:20].strip("-")


def numbered(name: str, taken: Counter[str]) -> str:
    """With a number from its second use on."""
    taken[name] += 1
    return name if taken[name] == 1 else f"{name}_{taken[name]}"


def columns_stub(columns: dict[str, list[str]]) -> str:
    pairs = (f"{role}: {yaml_texts(found) if found else '...'}" for role, found in columns.items())
    return f"{{{', '.join(pairs)}}}"


def quoted(headings: list[str]) -> str:
    hidden = len(headings) - _MAX_HEADINGS_SHOWN
    more = [f"and {hidden} more"] * (hidden > 0)
    return ", ".join([*map(_in_quotes, headings[:_MAX_HEADINGS_SHOWN]), *more])


def _in_quotes(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())
