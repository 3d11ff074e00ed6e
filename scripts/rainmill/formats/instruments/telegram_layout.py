"""Where the fields stand in a Parsivel telegram of one line. They go by the maker's numbers."""

import csv
import re
from itertools import groupby

from rainmill.formats.instruments.drop_options import SKIP

COUNTS = 1024
Layout = dict[str, slice]
_LENGTHS = {"90": 32, "91": 32, "93": COUNTS}
_DATE = r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})"
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M)?(?: ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?))?"
STAMP = re.compile(rf"\[?(?:{_DATE}[T _]+{_CLOCK}|(?:19|20)\d{{6}}[T _]?\d{{6}}Z?)\]?")
_FORMS = {
    "time": STAMP,
    "21": re.compile(rf"{_DATE}|(?:19|20)\d{{6}}"),
    "20": re.compile(_CLOCK),
    "01": re.compile(r"\d{4}[.,]\d{3}"),  # the sensor writes no other field like this
}
# The headings that data loggers and the maker's program write, less case and punctuation.
_HEADINGS = {
    "time": r"timestamp|datetime",
    "01": r"(rain(fall)?|precipitation)(intensity|rate)(32bit)?(mmh)?|intensityofprecipitation.*",
    "03": r".*(wawa|4680)",
    "04": r".*(synopww|4677)",
    "09": r"(sample)?intervals?",
    "93": r"(spectrum|rawdata|rawdropnumber|counts)0*1?",
}
_TAGGED = re.compile(r"<SPECTRUM>(.*)</SPECTRUM>")
_INNER_SEPARATORS = str.maketrans(";,/|\t", "     ")


def split_cells(line: str) -> list[str]:
    start = line[:80]
    separator = max(";,\t|", key=start.count)
    if "<SPECTRUM>" in line:
        line = _TAGGED.sub(_untagged, line)
    if separator not in start:
        return line.split()
    return next(csv.reader([line], delimiter=separator)) if '"' in line else line.split(separator)


def count_words(cells: list[str]) -> str:
    """The cells of field 93, with spaces between the counts."""
    if len(cells) > 1:
        return " ".join(cells)
    return cells[0].translate(_INNER_SEPARATORS).strip().removesuffix("R")


def given_layout(cells: list[str], fields: list[str]) -> Layout:
    """The fields after the last one named are ignored. The counts are found if not named."""
    layout, at = {}, 0
    for name in fields:
        if at >= len(cells):
            raise ValueError("a line has fewer fields than `fields` names")
        length = 1 if _is_packed(cells[at]) else _LENGTHS.get(name, 1)
        layout[name], at = slice(at, at + length), at + length
    layout.pop(SKIP, None)
    if "93" not in layout:
        return layout | {"93": _find_counts(cells)}
    if _is_inside_a_run(cells, layout["93"], fields[-1] == "93"):
        raise ValueError("the counts do not stand where `fields` puts them")
    return layout


def found_layout(cells: list[str], headings: list[str]) -> Layout:
    """By the headings if there are any, and else by the form of the values."""
    layout = _by_headings(cells, headings)
    if "93" not in layout:
        layout["93"] = _find_counts(cells)
    places = {
        name: [slice(n, n + 1) for n, cell in enumerate(cells) if form.fullmatch(cell.strip())]
        for name, form in _FORMS.items()
    }
    if len(places["01"]) == 1:
        layout.setdefault("01", places["01"][0])
    if "time" in layout:
        return layout
    pairs = [(d, c) for d in places["21"] for c in places["20"] if abs(d.start - c.start) == 1]
    if len(places["time"]) + len(pairs) != 1:
        how_many = "several times" if places["time"] or pairs else "no time"
        raise ValueError(f"a line has {how_many} like 2018-10-28 12:00:30; set `fields`")
    time = {"21": pairs[0][0], "20": pairs[0][1]} if pairs else {"time": places["time"][0]}
    return layout | time


def is_heading(cells: list[str]) -> bool:
    return any(re.fullmatch(form, _plain(cell)) for cell in cells for form in _HEADINGS.values())


def _by_headings(cells: list[str], headings: list[str]) -> Layout:
    if len(cells) != len(headings):
        return {}
    layout, plain = {}, list(map(_plain, headings))
    for name, pattern in _HEADINGS.items():
        found = [n for n, heading in enumerate(plain) if re.fullmatch(pattern, heading)]
        if len(found) == 1 or (name == "93" and len(found) == 2):  # numbered from 0
            length = 1 if _is_packed(cells[found[0]]) else _LENGTHS.get(name, 1)
            layout[name] = slice(found[0], found[0] + length)
    return layout


def _find_counts(cells: list[str]) -> slice:
    """One cell that holds them all, or just that many whole numbers in a row."""
    found = [
        slice(n, n + 1)
        for n, cell in enumerate(cells)
        if _is_packed(cell) and len(count_words([cell]).split()) == COUNTS
    ]
    for pattern in (r"\d+", r"\d{3}"):  # the sensor writes three digits; loggers may not
        found = found or [run for run in _runs(cells, pattern) if run.stop - run.start == COUNTS]
    if len(found) == 1:
        return found[0]
    if found or any(run.stop - run.start > COUNTS for run in _runs(cells, r"\d+")):
        raise ValueError("it is unclear which 1,024 numbers are the counts; set `fields`")
    raise ValueError("no line has the 1,024 counts of a Parsivel (field 93)")


def _is_inside_a_run(cells: list[str], counts: slice, is_last: bool) -> bool:
    """A count follows the last field, so one was left out before. That would shift every size."""
    after = cells[counts.stop : counts.stop + 1]
    is_spread = counts.stop - counts.start > 1
    return is_last and is_spread and any(cell.strip().isdigit() for cell in after)


def _runs(cells: list[str], pattern: str) -> list[slice]:
    form, runs, at = re.compile(pattern), [], 0
    for matches, run in groupby(bool(form.fullmatch(cell.strip())) for cell in cells):
        start, at = at, at + len(list(run))
        runs += [slice(start, at)] * matches
    return runs


def _is_packed(cell: str) -> bool:
    return len(cell) >= 63  # 32 numbers and their separators


def _plain(heading: str) -> str:
    return re.sub("[^a-z0-9]", "", heading.lower())


def _untagged(match: re.Match[str]) -> str:
    """The maker's program leaves zeros empty, and writes ZERO for a spectrum of them."""
    words = [""] * COUNTS if match[1] == "ZERO" else re.split("[;,]", match[1])
    words = words[:COUNTS] if words[COUNTS:] == [""] else words
    return "/".join(word or "0" for word in words)
