"""A methods paragraph, with citations, on what was done."""

from collections.abc import Iterator
from typing import Any

from rainmill.model.series import MAIN
from rainmill.model.time import format_duration
from rainmill.report.as_run import Chain as Chain
from rainmill.report.as_run import Section as Section

WORKS = {
    "van de Beek et al. 2016": "van de Beek et al. (2016), on rainfall estimation and its errors "
    "at close range from a weather radar.",
    "Burgemeister et al. 2024": "Burgemeister et al. (2024), on the reanalysis of multi-year "
    "X-band weather radar observations in Hamburg.",
    "de Vos et al. 2019": "de Vos et al. (2019), on the quality control of personal weather "
    "stations. doi:10.1029/2019GL083731",
    "Overeem et al. 2021": "Overeem et al. (2021): Rainfall-induced attenuation correction for two "
    "operational dual-polarization C-band radars in the Netherlands. doi:10.1175/JTECH-D-20-0113.1",
    "Overeem et al. 2025": "Overeem et al. (2025): The Dutch real-time gauge-adjusted radar "
    "precipitation product. doi:10.5194/essd-17-4715-2025",
    "Schleiss et al. 2020": "Schleiss et al. (2020): The accuracy of weather radar in heavy rain: "
    "a comparative study for Denmark, the Netherlands, Finland and Sweden. "
    "doi:10.5194/hess-24-3157-2020",
}
_DE_BILT = "(after van de Beek et al. 2016)"
_UNDERCATCH = {"richter": "Richter 1995", "kochendorfer": "Kochendorfer et al. 2017"}
_OR = ", or "
Wording = tuple[str, str, dict[str, str]]
"""A part of the chain, its sentence, and what each method puts in it."""
# The parts that are no stage, after the stage that each follows.
_AFTER: dict[str, list[Wording]] = {
    "alignment": [
        ("unfiltered", "The chain starts from the unfiltered reflectivity.", {}),
        (
            "static_map",
            "Static clutter was subtracted as {}.",
            {"": "the {statistic} of mostly dry scans, where there were enough"},
        ),
    ],
    "clutter": [
        (
            "ground",
            "Echoes of the ground and the sea were sought by their texture, the echoes above them, "
            "and the Doppler moments and terrain at hand.",
            {},
        )
    ],
    "calibration": [
        (
            "zdr",
            "The offset of ZDR is {}.",
            {
                "offset": "{offset_db:+g} dB",
                "light_rain": "from light rain",
                "vertical": "from vertical scans",
            },
        )
    ],
    "attenuation": [
        ("coefficients", "Its coefficients come from {}.", {"": "the drop spectra of {from}"})
    ],
    "surface": [
        (
            "weights",
            "Their quality falls with {}.",
            {
                "uncertainty": "the uncertainty of the corrections",
                "correction": "their corrections",
            },
        ),
        (
            "holes",
            "Holes of up to {} were filled from their surroundings.",
            {"": "{max_width_m:g} m"},
        ),
        ("gabella", "Each radar's map passed the Gabella clutter filter.", {}),
        ("scan_means", "Where a step has several scans, it takes their mean rain.", {}),
    ],
}


def methods_paragraph(chain: Chain, facts: dict[str, Any], found: dict[str, Any]) -> str:
    """`chain` is main's as it ran, empty without radars. `facts` has the report job's details."""
    sentences, wording = [], facts.get("wording", [])
    if chain:
        adjusting = {part: phrases for part, _, phrases in wording}.get("adjustment", {})
        sentences = [
            *(
                _source(chain)
                if "source" in chain
                else [*_radar(chain, wording), *_rain(chain, wording, facts.get("phase_rain", []))]
            ),
            *_adjustment(chain, adjusting, found),
        ]
    sentences += _evaluation(facts, found) if "evaluation" in facts else ()
    sentences += _drops(found["relations"]) if found["relations"] else ()
    if found["budget"]:
        sentences.append(f"The variants were compared at the gate above a gauge {_DE_BILT}.")
    return " ".join(sentences)


def differences(chain: Chain, main: Chain) -> list[str]:
    """The settings in which a variant departs from main. Another method is named alone."""
    changes, parts = [], [part for part in dict.fromkeys([*main, *chain]) if part != "tiers"]
    if chain.get("source") != main.get("source"):
        changes.append(f"source: {chain.get('source', [{'method': 'the radars'}])[0]['method']}")
        parts = ["adjustment", "gauges"]
    for part in parts:
        values, usual = (_values(c.get(part, []), part) for c in (chain, main))
        # A key that is null in main, and here holds others, is named by those.
        known = [key for key in values | usual if not any(k.startswith(f"{key}.") for k in values)]
        keys = [key for key in known if values.get(key) != usual.get(key)]
        switches = [key for key in keys if key in (f"{part}.method", f"{part}.enabled")]
        changes += [f"{k}: {' or '.join(values.get(k, ['none']))}" for k in switches or keys]
    return changes


def _values(sections: list[Any], path: str) -> dict[str, list[str]]:
    if not all(isinstance(section, dict) for section in sections):
        return {path: sorted({v if isinstance(v, str) else str(v).lower() for v in sections})}
    values: dict[str, list[str]] = {}
    for key in dict.fromkeys(key for section in sections for key in section):
        values |= _values([s[key] for s in sections if key in s], f"{path}.{key}")
    return values


def _source(chain: Chain) -> Iterator[str]:
    (source,) = chain["source"]
    yield f"The rain is that of the finished product {source['method']}."
    if source["is_filtered"]:
        yield "Its maps passed the Gabella clutter filter, and small holes were filled."


def _radar(chain: Chain, wording: list[Wording]) -> Iterator[str]:
    for part, sentence, phrases in (w for s in wording for w in (s, *_AFTER.get(s[0], ()))):
        on = (
            s for s in chain.get(part, []) if s.get("method") != "none" and s.get("enabled", True)
        )
        used = dict.fromkeys(_phrase(phrases, section) for section in on)
        if used and sentence:
            yield sentence.format(_OR.join(used))


def _phrase(phrases: dict[str, str], section: Section) -> str:
    method = section.get("method", "")
    return phrases[method].format_map(section) if phrases.get(method) else f"the method {method}"


def _rain(chain: Chain, wording: list[Wording], uses: list[Section]) -> Iterator[str]:
    (section,) = chain["accumulation"]
    if function := section.get("rain_rate"):
        phrases = next(phrases for part, _, phrases in wording if part == "accumulation")
        yield f"Rain follows from {_phrase(phrases, function)}."
        if any(part["enabled"] for part in chain["scan_means"]):
            yield f"First, a step's scans were averaged as rain with b = {section['zr']['b']:g}."
    else:
        yield f"Rain follows from {_relations(section)}."
    yield from (*_phase_rain(section, uses), *_snow(section))
    if section["method"] == "advection":
        yield "It was advected between scans by optical flow (Overeem et al. 2025)."


def _relations(section: Section) -> str:
    zr = section["zr"]
    text = f"Z = {zr['a']:g} R^{zr['b']:g}"
    if source := section["zr_from"]:
        fitted = f"the relation of a disdrometer's {source['over']} ({source['fit']} fit)"
        text = f"{fitted}, or without one from {text}"
    for key, limit in (("min_dbz", "dry below"), ("max_dbz", "capped at")):
        text += "" if zr[key] is None else f", {limit} {zr[key]:g} dBZ"
    if convective := section["convective_zr"]:
        text += f"; in convective cells from Z = {convective['a']:g} R^{convective['b']:g}"
    return text


def _phase_rain(section: Section, uses: list[Section]) -> Iterator[str]:
    """`uses` has the relations at each wavelength of the radars."""
    is_blended, shares = section["attenuation_rain"]["enabled"], section.get("shares", {})
    if not (is_blended or section["kdp_rain"]["enabled"]):
        return
    if not any(use["has_phase"] for use in uses):
        unused = (
            "R(A) and R(Kdp)" if is_blended else "R = {kdp_a:g} Kdp^{kdp_b:g}".format(**uses[0])
        )
        yield f"{unused} could not be used, since the files have no phase."
        return
    texts = []
    for use in (use for use in uses if use["has_phase"]):
        text = "R = {kdp_a:g} Kdp^{kdp_b:g}"
        text += (
            ", and R = {attenuation_a:g} A^{attenuation_b:g} at {rain_gamma:g} dB/deg" * is_blended
        )
        if use["wavelength_cm"] in section.get("fitted_at_cm", []):
            text = "relations from the drop spectra of {sensor}, unless configured,"
        texts.append(f"{text} at {{band}} band".format(**use, sensor=section["coefficients_from"]))
    relations = "; ".join(dict.fromkeys(texts))
    of_a, of_kdp = (shares.get(f"{name}_share", 0) for name in ("attenuation", "kdp"))
    if not of_a + of_kdp:
        yield "The differential phase was too weak to give any of the rain."
    elif is_blended:
        yield (
            f"Under the melting layer, the specific attenuation by ZPHI gave about {of_a:.0%} of "
            f"all rain, and Kdp {of_kdp:.0%}, in heavy rain and hail ({relations})."
        )
    else:
        yield f"About {of_kdp:.0%} came in heavy rain from {relations} (Schleiss et al. 2020)."


def _snow(section: Section) -> Iterator[str]:
    if (snow := section["snow"])["enabled"]:
        share = section.get("shares", {}).get("snow_share", 0)
        relation = f"about {share:.0%} fell as snow, for which Z = {snow['a']:g} S^{snow['b']:g}"
        yield f"By the freezing level above the ground, {relation if share else 'no snow fell'}."


def _drops(relations: dict[str, Any]) -> Iterator[str]:
    yield "Drop spectra were taken by the minute, and checked after Overeem et al. 2021."
    if any(not fit["note"] for fit in relations["zr"]):
        yield f"Z-R relations were fitted to the record, its events and their episodes {_DE_BILT}."
    fits = (row for row in relations["attenuation"] if not row["note"])
    for name in dict.fromkeys(row["disdrometer"] for row in fits):
        drop = relations["sensors"][name]["settings"]["scattering"]
        how = (
            f"{drop['temperature']:g} C, shape {drop['shape']}, canting {drop['canting_deg']:g} deg"
        )
        yield f"The attenuation of {name}'s drops is by T-matrix ({how})."


def _adjustment(chain: Chain, phrases: dict[str, str], found: dict[str, Any]) -> Iterator[str]:
    rounds = []
    for tier in chain["tiers"]:
        text = f"every {format_duration(tier['duration_s'])} by "
        text += _phrase(phrases, chain["adjustment"][0] | tier)
        if tier["history_s"]:
            text += f", fitted on the last {tier['history_s'] / 86400:g} days"
        if tier["latency_s"] is not None:
            text += f", applied from {tier['latency_s'] / 60:g} minutes after the gauges' window"
        rounds.append(text)
    yield (
        f"Gauges adjusted it {', and then '.join(rounds)}." if rounds else "No gauges adjusted it."
    )
    if rounds and (diagnostics := found["diagnostics"]):
        main = diagnostics["variants"][MAIN]
        if main.get("windows_with_added_rain"):
            yield "They also added rain that the radar had missed, evenly within each window."
        adjusted, steps = main["adjusted_steps"], main.get("steps", diagnostics["steps"])
        yield from [f"They could do so in {adjusted:,} of {steps:,} steps."] * (adjusted < steps)


def _evaluation(facts: dict[str, Any], found: dict[str, Any]) -> Iterator[str]:
    evaluation, networks = facts["evaluation"], facts["networks"].values()
    if any(network["checked"] and network["gauges"] for network in networks):
        yield "Gauges were checked for impossible values, glitches, false zeros and spikes."
    for name, network in facts["networks"].items():
        if work := _UNDERCATCH.get(network.get("undercatch")):
            where = "where the weather at them was known"
            yield f"The gauges {name} were corrected for undercatch after {work}, {where}."
    if facts.get("has_checked_months"):
        yield "They were also checked for a steady bias within each month."
    if any(network.get("private") and network["gauges"] for network in networks):
        yield "Private stations were checked and corrected after de Vos et al. 2019."
    if not (scores := [row for row in found["scores"].get("scores", []) if not row["note"]]):
        return
    yield "Scores follow Overeem et al. 2025, for the cell above each gauge."
    if any(row["validation"] == "leave-one-out" for row in scores):
        radius = f"{evaluation['same_site_m']:g} m"
        yield f"For each, checks and adjustment were redone without the gauges within {radius}."
    if any(row["low"] is not None for row in found["scores"]["intervals"]):
        yield "Intervals are 95 % percentiles of a block bootstrap."
    if found.get("uncertainty", {}).get("models"):
        yield (
            "Ranges in mm come from a regression of the held-out gauges on the estimate, and were "
            "verified at sites that it was not fitted to."
        )
    if any(row["events"] for row in found["events"].get("summary", [])):
        heavy = evaluation["heavy_rain"]
        events = f"{heavy['top_events']} events, split by {format_duration(heavy['dry_gap'])} dry"
        cell = "best of four cells" if heavy["match"] == "best_of_four" else "nearest cell"
        yield f"Heavy rain is judged after Schleiss et al. 2020, in up to {events}, at the {cell}."
