"""Many like remarks, said once."""

import re
from collections.abc import Iterable

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_MAX_ALIKE = 2


def condensed(remarks: Iterable[str]) -> list[str]:
    """Of those that differ only in their numbers, the first and a count of the others."""
    alike: dict[str, list[str]] = {}
    for remark in dict.fromkeys(remarks):
        alike.setdefault(_NUMBER.sub("0", remark), []).append(remark)
    return [
        line
        for first, *others in alike.values()
        for line in (
            [first, *others]
            if len(others) < _MAX_ALIKE
            else [f"{first} (and {len(others):,} more like it)"]
        )
    ]


def merged_by_text(lines: Iterable[str], names: Iterable[str]) -> list[str]:
    """Lines like `NAME: text` that share their text become one, which names all."""
    names_by_text: dict[tuple[str, bool], list[str]] = {}
    longest_first = sorted(names, key=len, reverse=True)
    for line in dict.fromkeys(lines):
        name = next((name for name in longest_first if line.startswith(f"{name}: ")), None)
        text = line if name is None else line.removeprefix(name)
        names_by_text.setdefault((text, name is None), []).append(name or "")
    return [", ".join(named) + text for (text, _), named in names_by_text.items()]
