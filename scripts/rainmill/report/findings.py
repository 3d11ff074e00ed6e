"""What went in and what went wrong, in sentences for the terminal and the page."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from rainmill.model.series import row_label
from rainmill.model.time import format_duration

_MAX_NAMES_SHOWN = 20
_MAX_HOT_SPOTS_SHOWN = 3
_HOT_SPOT = "{mm:,.1f} mm against {surroundings_mm:,.1f} at lon {lon:.3f}, lat {lat:.3f}"
_WITHOUT_PHASE = (
    "so it is not used; method auto takes kraemer there, and the others correct nothing"
)
_PHASE_FAULTS = {
    "falling": "falls with range, so its sign was turned",
    "constant": f"is constant, {_WITHOUT_PHASE}",
    "unusable": f"does not follow the rain, {_WITHOUT_PHASE}",
}
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_MAX_ALIKE = 2
BEYOND_GAUGES_M, _MAX_SHARE_BEYOND_GAUGES = 60_000, 0.25


def some_names(names: Iterable[str]) -> str:
    ordered = sorted(names)
    more = len(ordered) - _MAX_NAMES_SHOWN
    return ", ".join(ordered[:_MAX_NAMES_SHOWN]) + f" and {more} more" * (more > 0)


def too_many_unreadable(reasons: dict[str, str], files: int, max_share: float) -> str:
    """The complaint, or nothing."""
    if len(reasons) <= max_share * files:
        return ""
    usual = Counter(reasons.values()).most_common(1)[0][0]
    example = next(path for path, reason in reasons.items() if reason == usual)
    problem = f"{len(reasons):,} of {files:,} files cannot be read, such as {example} ({usual})"
    return f"{problem}; mend them, narrow `files`, or raise max_unreadable_share from {max_share:g}"


def data_lines(diagnostics: dict[str, Any]) -> Iterator[str]:
    for name, radar in diagnostics["radars"].items():
        yield f"{name} has data in {radar['volumes']:,} of {diagnostics['steps']:,} steps."
        if used := [f"{stage} {_shares(n)}" for stage, n in radar["sweeps_by_method"].items()]:
            yield f"{name}'s sweeps got {'; '.join(used)}."
    for name, reference in diagnostics["references"].items():
        steps = f"{reference['steps']:,} steps of {reference['step']}"
        yield f"{name} has data in {reference['volumes']:,} of {steps}."


def _shares(counts: dict[str, int]) -> str:
    if len(counts) == 1:
        return next(iter(counts))
    return " or ".join(f"{name} ({n / sum(counts.values()):.0%})" for name, n in counts.items())


def adjustment_lines(diagnostics: dict[str, Any]) -> dict[str, bool]:
    """Each line, and whether all went well. Variants with the same story share a line."""
    variants_by_story: dict[tuple[str, bool], list[str]] = {}
    for name, variant in diagnostics["variants"].items():
        adjusted, steps = variant["adjusted_steps"], variant.get("steps", diagnostics["steps"])
        story = f"gauges adjust {adjusted:,} of {steps:,} steps" if adjusted else "UNADJUSTED"
        reasons = "; ".join(variant["reasons"])
        key = f"{story} ({reasons})" if reasons else story, not reasons
        variants_by_story.setdefault(key, []).append(name)
    return {f"{', '.join(names)}: {key[0]}.": key[1] for key, names in variants_by_story.items()}


def problem_lines(diagnostics: dict[str, Any]) -> Iterator[str]:
    yield from merged_by_text(_problems(diagnostics), diagnostics["radars"])


def _problems(diagnostics: dict[str, Any]) -> Iterator[str]:
    for name, source in (*diagnostics["radars"].items(), *diagnostics["references"].items()):
        if count := len(source["set_aside"]):
            yield f"{name}: {count:,} file{'s' * (count > 1)} set aside: see set-aside.csv."
        if rays := source.get("uncorrected_rays"):
            why = "their attenuation was unstable, so their heavy rain is too low"
            yield f"{name}: {rays:,} rays are not corrected: {why}. Try `unmet_limits: cap`."
        for finding, fault in _PHASE_FAULTS.items():
            if count := source.get("sweeps_by_phase", {}).get(finding):
                sweeps = f"{count:,} sweep{'s' * (count > 1)}"
                yield f"{name}: in {sweeps} the differential phase {fault}."
    yield from _hot_spot_lines(diagnostics)
    if (share := diagnostics.get("share_beyond_gauges", 0)) > _MAX_SHARE_BEYOND_GAUGES:
        yield (
            f"{100 * share:.0f} % of the map lies over {BEYOND_GAUGES_M / 1000:.0f} km from any "
            "adjusting gauge. There the gauges' bias is EXTRAPOLATED, and nothing is verified."
        )
    for network, stations in diagnostics["unpaired"].items():
        if stations:
            yield f"Gauges {network}: too little radar data above {some_names(stations)}."
    for fault in diagnostics["faulty_gauges"]:
        names = some_names(fault["stations"])
        yield f"Gauges {fault['network']}: {fault['check']}: {names}. See gauge-rejections.csv."
    yield from _shift_lines(diagnostics["time_shifts"])


def _hot_spot_lines(diagnostics: dict[str, Any]) -> Iterator[str]:
    """Results of version 0.1 have no such entry."""
    products = [product for product in diagnostics.get("hot_spots", []) if product["cells"]]
    for product in products:
        name, count = row_label(product), product["cells"]
        percent = 100 * product["rain_share"]
        share = f"{percent:.1f}" if percent >= 0.1 else "under 0.1"
        worst = "; ".join(map(_HOT_SPOT.format_map, product["worst"][:_MAX_HOT_SPOTS_SHOWN]))
        yield (
            f"{name}: PROBABLY CLUTTER in {count:,} cell{'s' * (count > 1)} with {share} % of all "
            f"rain, far wetter than the surroundings step after step. The worst: {worst}."
        )
    if products:
        remedy = "Their rain is not removed: see the figure hot-spots, and mask those in its CSV"
        ours = (p["variant"] for p in products if p["product"] not in diagnostics["references"])
        has_source = {"source" in diagnostics["variants"][variant] for variant in ours}
        if False in has_source:
            remedy += ", or try a stricter `clutter` section, such as `static_map: {enabled: true}`"
        if True in has_source:
            remedy += ", or try `gabella: {enabled: true}` for the source"
        yield f"{remedy}."


def _shift_lines(shifts: list[dict[str, Any]]) -> Iterator[str]:
    """A station is named only if it differs from its network."""
    of_network = {s["network"]: s["shift_min"] for s in shifts if s["station"] is None}
    stations: dict[tuple[str, str, float], list[str]] = {}
    for shift in shifts:
        if shift["station"] is None or shift["shift_min"] != of_network.get(shift["network"]):
            key = shift["network"], shift["against"], shift["shift_min"]
            stations.setdefault(key, []).extend(filter(None, [shift["station"]]))
    for (network, against, minutes), names in stations.items():
        how = f"{format_duration(round(60 * abs(minutes)))} {'late' if minutes > 0 else 'early'}"
        whose = f"the times of {some_names(names)}" if names else "their times"
        remedy = "They are used as they are: check label and timezone, and see time-shifts.csv."
        yield f"Gauges {network}: {whose} look {how} against {against}. {remedy}"


def condensed(remarks: Iterable[str]) -> list[str]:
    """Of those that differ only in their numbers, the first and a count of the others."""
    alike: dict[str, list[str]] = {}
    for remark in dict.fromkeys(remarks):
        alike.setdefault(_NUMBER.sub("0", remark), []).append(remark)
    lines = []
    for first, *others in alike.values():
        counted = f"{first} (and {len(others):,} more like it)"
        lines += [first, *others] if len(others) < _MAX_ALIKE else [counted]
    return lines


def merged_by_text(lines: Iterable[str], names: Iterable[str]) -> list[str]:
    """Lines like `NAME: text` that share their text become one, which names all."""
    names_by_text: dict[tuple[str, bool], list[str]] = {}
    longest_first = sorted(names, key=len, reverse=True)
    for line in dict.fromkeys(lines):
        name = next((name for name in longest_first if line.startswith(f"{name}: ")), None)
        text = line if name is None else line.removeprefix(name)
        names_by_text.setdefault((text, name is None), []).append(name or "")
    return [", ".join(named) + text for (text, _), named in names_by_text.items()]
