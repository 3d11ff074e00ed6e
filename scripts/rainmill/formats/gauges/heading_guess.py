"""What the columns of a table with unknown headings seem to be.

This is only ever shown to the user, or written into a config as a comment.
"""

import re
from pathlib import Path
from typing import NamedTuple

from rainmill.formats.gauges.stations import POSITION, PROJECTED, STATION
from rainmill.formats.gauges.user_tables import RAIN
from rainmill.formats.tables.text_table import MAX_TITLE_LINES, cells_of, plain_heading, table_texts
from rainmill.formats.tables.time_columns import TIME_HEADINGS
from rainmill.formats.tables.time_stamps import parse_stamps

_USUAL = STATION | POSITION | PROJECTED | RAIN | TIME_HEADINGS
_WORDS = {
    "lon": r"lon|l(ä|ae)nge|lengte",
    "lat": r"\blat|breite|breedte",
    "x": r"\bx\b|rechts|\bost|east",
    "y": r"\by\b|hochwert|\bnord|north",
    "year": r"^(jahr|ann[ée]e|an|jaar|a[ñn]n?o|år|rok)$",
    "month": r"^(monat|mois|maand|mese?|m[åa]nad)$",
    "day": r"^(tag|jour|dag|d[íi]a|giorno)$",
    "hour": r"^(stunde|heure|uur|hora|ora)$",
    "precipitation": r"rain|pr[ée]cip|prcp|nieders|regen|neerslag|plu[iv]|lluvia|pioggia|chuva"
    r"|nederb|nedb|opad|^(rr?\d*|p|ppt|mm)\b",
    "station": r"station|site|gauge|stelle|ort\b|kennung|poste|estaci|stazion"
    r"|\b(id|nr|code|n[ao]me?)\b",
}
_NUMBER = re.compile(r"[-+]?[\d.,]+")
_DECIMAL = re.compile(r"\d*[.,]\d+|0")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[AP]M)?", re.I)
_ROWS_LOOKED_AT = 50


class SeenTable(NamedTuple):
    headings: list[str]
    roles: dict[str, str]
    """The heading that seems to go with each key of `columns`."""

    @property
    def renamed(self) -> dict[str, str]:
        """The roles whose headings the readers do not know by themselves."""
        return {
            role: heading
            for role, heading in self.roles.items()
            if plain_heading(heading) not in _USUAL[role]
        }

    @property
    def has_times(self) -> bool:
        return "time" in self.roles or "start" in self.roles or "year" in self.roles

    @property
    def has_positions(self) -> bool:
        return any(axes.keys() <= self.roles.keys() for axes in (POSITION, PROJECTED))


def see_table(path: Path, is_list: bool = False) -> SeenTable | None:
    """The first table in the file that has times, or for a station list, positions."""
    for text in table_texts(path).values():
        count = MAX_TITLE_LINES + _ROWS_LOOKED_AT
        rows = [cells for line in text.split("\n", count)[:count] if any(cells := cells_of(line))]
        for number, headings in enumerate(rows[:MAX_TITLE_LINES]):
            body = rows[number + 1 : number + 1 + _ROWS_LOOKED_AT]
            if _is_header(headings, body):
                seen = SeenTable(list(filter(None, headings)), _roles(headings, body))
                if seen.has_positions if is_list else _has_records(seen, headings, body):
                    return seen
                if seen.has_positions:
                    break
    return None


def _has_records(seen: SeenTable, headings: list[str], body: list[list[str]]) -> bool:
    """A station list may have a date too, such as when each began. It has each place once."""
    if not seen.has_times or "precipitation" in seen.roles or not seen.has_positions:
        return seen.has_times
    axes = [headings.index(seen.roles[key]) for key in POSITION | PROJECTED if key in seen.roles]
    return len({tuple(row[n] for n in axes if n < len(row)) for row in body}) < len(body)


def _is_header(cells: list[str], body: list[list[str]]) -> bool:
    named = list(filter(None, cells))
    if len(named) < 2 or not body or any(body[0][len(cells) :]) or any(map(_is_time, named)):
        return False
    is_as_wide = sum(map(bool, body[0])) <= len(named) + 1 and 2 * len(body[0]) > len(cells)
    has_values = any(_NUMBER.fullmatch(cell) or _is_time(cell) for cell in body[0])
    return is_as_wide and has_values and not _NUMBER.fullmatch(named[0])


def _roles(headings: list[str], body: list[list[str]]) -> dict[str, str]:
    left = {
        heading: [row[place] for row in body if place < len(row) and row[place]]
        for place, heading in enumerate(headings)
        if heading
    }
    roles: dict[str, str] = {}

    def give(role: str, candidates: list[str]) -> None:
        if candidates and role not in roles:
            del left[roles.setdefault(role, candidates[0])]

    def usual(role: str) -> list[str]:
        return [h for name in _USUAL[role] for h in left if plain_heading(h) == name]

    for role in (*STATION, *POSITION, *PROJECTED, *RAIN):
        give(role, usual(role))
    stamps = [h for h, cells in left.items() if cells and all(map(_is_time, cells))]
    clocks = [h for h, cells in left.items() if cells and all(map(_CLOCK.fullmatch, cells))]
    if usual("start") and usual("end") and not usual("time"):
        give("start", usual("start"))
        give("end", usual("end"))
    else:
        give("date" if clocks else "time", [h for h in usual("time") if h in stamps] or stamps)
        give("time", clocks)
    for role, words in _WORDS.items():
        if role in ("year", "month", "day") and (stamps or "start" in roles):
            continue
        alike = [h for h in left if re.search(words, plain_heading(h).replace("_", " "))]
        numeric = [h for h in alike if any(map(_NUMBER.fullmatch, left[h]))]
        ids = [h for h in alike if not any(map(_DECIMAL.fullmatch, left[h]))]
        give(role, usual(role) or (ids if role == "station" else numeric))
    seen = SeenTable(headings, roles)
    if seen.has_positions:
        give("station", [h for h, cells in left.items() if not any(map(_NUMBER.fullmatch, cells))])
    unpaired = [a for a in (POSITION, PROJECTED) if not a.keys() <= roles.keys()]
    unpaired += [PROJECTED] * (POSITION.keys() <= roles.keys())
    return {role: h for role, h in roles.items() if not any(role in axes for axes in unpaired)}


def _is_time(cell: str) -> bool:
    stamps = (next(parse_stamps([cell], day_first)) for day_first in (True, False))
    return any(stamp and 1800 <= stamp.clock.year <= 2200 for stamp in stamps)
