"""Main's chain as it ran. What was configured, but found nothing to work with, is left out."""

from collections.abc import Iterable
from typing import Any

from rainmill.model.series import MAIN

Section = dict[str, Any]
Chain = dict[str, list[Section]]
_OFF: list[Section] = [{"method": "none"}]


def chain_as_run(chain: Chain, found: dict[str, Any], layers: Iterable[str]) -> Chain:
    """`found` has the facts of each analysis, and `layers` the polar stages."""
    if not (chain and (diagnostics := found["diagnostics"])):
        return chain
    radars = [radar for radar in diagnostics["radars"].values() if radar["volumes"]]
    done, ran = diagnostics["variants"][MAIN], dict(chain)
    ran["tiers"] = [tier for number, tier in enumerate(chain["tiers"]) if number in done["tiers"]]
    if "source" in chain:
        return ran
    for part in (part for part in layers if part in chain):
        methods = {name for radar in radars for name in radar["sweeps_by_method"].get(part, {})}
        ran[part] = _with_methods(chain[part], methods - {"none"}) or _OFF
    ran |= _instruments(chain, found["instruments"].get("tables", {}))
    ran["accumulation"] = [_rain(chain["accumulation"][0], done, found["relations"])]
    # A user's function may change even one radar's map.
    is_merged = len(radars) > 1 or chain["composite"][0].get("is_function")
    return ran if is_merged else ran | {"composite": _OFF}


def _with_methods(sections: list[Section], methods: set[str]) -> list[Section]:
    """A method that is not configured is a fallback, with the settings of what is."""
    on = [section for section in sections if section["method"] != "none"]
    return [
        section | {"method": method}
        for method in sorted(methods)
        for section in [s for s in on if s["method"] in (method, "auto")] or on
    ]


def _instruments(chain: Chain, tables: dict[str, list[dict[str, Any]]]) -> Chain:
    """What is estimated over a period counts if any period gave an estimate."""

    def rows(table: str) -> list[dict[str, Any]]:
        return [row for row in tables.get(table, []) if row["variant"] == MAIN]

    ran: Chain = {}
    if all(row["note"] for row in rows("static-maps")):
        ran["static_map"] = [{"enabled": False}]
    sources = {
        row[f"{axis}_from"] for row in rows("alignment") for axis in ("elevation", "azimuth")
    }
    if "alignment" in chain and "sun" not in sources:
        fixed = [section for section in chain["alignment"] if section["method"] == "fixed"]
        ran["alignment"] = fixed or ([{"method": "fixed"}] if "config" in sources else _OFF)
    if "calibration" in chain and not any(row["source"] == "fitted" for row in rows("calibration")):
        given = [s | {"method": "offset"} for s in chain["calibration"] if s["offset_db"]]
        ran["calibration"] = given or _OFF
    used = {row["source"] for row in rows("calibration-sources") if row["applied_db"] is not None}
    ran["zdr"] = [part for part in chain.get("zdr", []) if part.get("method") in {"offset", *used}]
    return ran


def _rain(section: Section, done: dict[str, Any], relations: dict[str, Any]) -> Section:
    uses = (use for use in relations.get("zr_uses", []) if use["variant"] == MAIN)
    is_fitted = any(set(use["steps"]) - {"configured"} for use in uses)
    changes: Section = {} if is_fitted else {"zr_from": None}
    changes["shares"] = {name: share for name, share in done.items() if name.endswith("_share")}
    name = section.get("coefficients_from")
    fits = (row for row in relations.get("rain", []) if row["disdrometer"] == name)
    changes["fitted_at_cm"] = [row["wavelength_cm"] for row in fits if not row["rain_note"]]
    return section | changes | ({} if done["advected_steps"] else {"method": "none"})
