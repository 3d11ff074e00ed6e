"""What disdrometers gave, as tables and sentences for the terminal and the page."""

from collections.abc import Iterator
from typing import Any

from rainmill.report.tables import Columns, Table, table_of

Facts = dict[str, Any]
_EVENTS_SHOWN = 5
_MANY_MINUTES = 100
_MAX_DIFFERING_SHARE = 0.3
_MAX_RAIN_BIAS_PERCENT = 10
_MAX_LOSS_BIAS_PERCENT = 15
_RELATION = {"minutes": ("minutes", ","), "rain_mm": ("mm", ".1f"), "a": ("a", ".0f")}
_RELATION |= {"b": ("b", ".2f"), "rain_bias": ("its rain %", "+.1f")}
_RECORD: Columns = {"disdrometer": ("disdrometer", ""), "fit": ("fit", "")} | _RELATION
_EVENT: Columns = {"disdrometer": ("disdrometer", ""), "start": ("from", ".16")} | _RELATION
_ATTENUATION: Columns = (
    {"disdrometer": ("disdrometer", ""), "wavelength_cm": ("cm", "g"), "minutes": ("minutes", ",")}
    | {"gamma": ("gamma", ".3f"), "gamma_low": ("from", ".3f"), "gamma_high": ("to", ".3f")}
    | {"alpha": ("alpha", ".2e"), "beta": ("beta", ".3f")}
)
_RAIN: Columns = (
    {"disdrometer": ("disdrometer", ""), "wavelength_cm": ("cm", "g")}
    | {"attenuation_a": ("a of A", ".4g"), "attenuation_b": ("its b", ".2f")}
    | {"kdp_a": ("a of Kdp", ".1f"), "kdp_b": ("its b", ".2f"), "rain_gamma": ("gamma", ".3f")}
)


def drop_tables(facts: Facts, with_events: bool = True) -> list[Table]:
    fits = [row for row in facts.get("zr", []) if row["a"]]
    events = [row for row in fits if (row["over"], row["fit"]) == ("event", "rain") and with_events]
    events.sort(key=lambda row: -row["rain_mm"])
    records = (row for row in fits if row["over"] == "record")
    attenuation = (row for row in facts.get("attenuation", []) if not row["note"])
    rain = (row for row in facts.get("rain", []) if not row["rain_note"])
    tables = [
        table_of("Z = a R^b of the whole record", _RECORD, records),
        table_of("The wettest events, fitted to the rain", _EVENT, events[:_EVENTS_SHOWN]),
        table_of("k = gamma Kdp and k = alpha Z^beta", _ATTENUATION, attenuation),
        table_of("R = a A^b and R = a Kdp^b", _RAIN, rain),
    ]
    return [table for table in tables if table.rows]


def drop_quality(facts: Facts) -> Iterator[str]:
    for name, sensor in facts.get("sensors", {}).items():
        by_rate = f", and {sensor['sensor_mm']:,.1f} mm by its own rate" * sensor["has_rate"]
        used = f"{sensor['minutes']['used']:,} minutes with {sensor['used_mm']:,.1f} mm"
        total = f"{sensor['rain_mm']:,.1f} mm of liquid rain by its drops"
        yield f"{name} has {total}{by_rate}. The fits use {used}."


def drop_data(facts: Facts) -> Iterator[str]:
    for name, sensor in facts.get("sensors", {}).items():
        counts = {why.replace("_", " "): n for why, n in sorted(sensor["minutes"].items()) if n}
        minutes = ", ".join(f"{n:,} {why}" for why, n in counts.items())
        merged = f" {sensor['repeats']:,} repeated records count once." * bool(sensor["repeats"])
        yield f"Minutes of {name}: {minutes or 'none'}.{merged}"
        if not sensor["has_phase"]:
            yield f"{name} gives no weather code, so only fall speeds tell snow from rain."


def drop_uses(facts: Facts) -> Iterator[str]:
    for use in facts.get("zr_uses", []):
        total = sum(use["steps"].values())
        shares = {f"{use['disdrometer']}'s {key}": n for key, n in sorted(use["steps"].items())}
        if "configured" in use["steps"]:
            shares[_configured(use)] = shares.pop(f"{use['disdrometer']}'s configured")
        parts = ", ".join(f"{n / total:.0%} {source}" for source, n in shares.items())
        yield f"Z-R in the steps of {use['variant']}: {parts}."


def drop_problems(facts: Facts) -> Iterator[str]:
    for name, sensor in facts.get("sensors", {}).items():
        yield from (f"{name}: {line}" for line in _file_problems(sensor))
        yield from (f"{name}: {line}" for line in _fit_problems(facts, name, sensor))
    for use in facts.get("zr_uses", []):
        if set(use["steps"]) == {"configured"}:
            lacking = f"{use['disdrometer']} gives NO Z-R RELATION for its period"
            yield f"Variant {use['variant']}: {lacking}, so {_configured(use)} holds."
        elif off := _biased_fits(facts, use):
            worst, is_record = max(off, key=abs), use["over"] == "record"
            which = "its Z-R relation" if is_record else f"{len(off)} of its Z-R relations"
            how = f"{use['disdrometer']}'s own rain by {'up to ' * (len(off) > 1)}{worst:+.0f} %"
            remedy = " Consider fit: rain." * (use["fit"] != "rain")
            yield f"Variant {use['variant']}: {which} miss{'es' * (len(off) == 1)} {how}.{remedy}"


def _biased_fits(facts: Facts, use: Facts) -> list[float]:
    """Those of a short spell scatter more, and matter less."""
    limit = _MAX_RAIN_BIAS_PERCENT * (1 if use["over"] == "record" else 2)
    key = use["disdrometer"], use["over"], use["fit"]
    fits = (row for row in facts["zr"] if (row["disdrometer"], row["over"], row["fit"]) == key)
    return [fit["rain_bias"] for fit in fits if abs(fit["rain_bias"] or 0) > limit]


def _configured(use: Facts) -> str:
    return f"Z = {use['configured']['a']:g} R^{use['configured']['b']:g}"


def _file_problems(sensor: Facts) -> Iterator[str]:
    if damaged := sensor["damaged"]:
        yield f"corrupt records are skipped ({sum(damaged.values()):,}): see disdrometers.json."
    if aside := sensor["set_aside"]:
        yield f"files are set aside ({len(aside):,}), such as {': '.join(min(aside.items()))}."
    if files := len(sensor["swapped"]):
        why = "since only that gives the sensor's own rate"
        yield f"size and speed are SWAPPED in {files:,} of its files, and were put right, {why}."
    if times := sensor["conflicts"]:
        yield f"{times:,} times have two different records. Two sensors, or two products of one?"
    if not sensor["has_rate"]:
        yield "the sensor's own rate is unknown, so nothing checks the drops. Set `fields`."
    differing, used = sensor["minutes"]["rate_differs"], sensor["minutes"]["used"]
    if differing > _MAX_DIFFERING_SHARE * (differing + used):
        how = f"in {differing:,} minutes, and meet it in {used:,}"
        yield f"the drops MISS THE SENSOR'S OWN RATE {how}. Check fields, interval_s and area_mm2."


def _fit_problems(facts: Facts, name: str, sensor: Facts) -> Iterator[str]:
    fits = (row for row in facts["zr"] if (row["disdrometer"], row["over"]) == (name, "record"))
    notes = {row["fit"]: row["note"] for row in fits}
    if len(set(notes.values())) == 1:
        notes = {"Z-R": notes.popitem()[1]}
    yield from (f"no {fit} fit: {note}." for fit, note in notes.items() if note)
    for row in (row for row in facts.get("rain", []) if row["disdrometer"] == name):
        if row["rain_note"] and row["wavelength_cm"] in sensor["gives_rain_at"]:
            lacking = f"NO R(A) OR R(KDP) at {row['wavelength_cm']:g} cm: {row['rain_note']}"
            yield f"{lacking}. So the band's usual relations hold."
    radars_at = dict(sensor["corrects"])
    for row in (row for row in facts["attenuation"] if row["disdrometer"] == name):
        where, radars = f"at {row['wavelength_cm']:g} cm", radars_at.get(row["wavelength_cm"], [])
        if row["note"]:
            kept = f" So the band's usual coefficients hold for {', '.join(radars)}."
            yield f"no attenuation fit {where}: {row['note']}.{kept * bool(radars)}"
        elif row["minutes"] < _MANY_MINUTES:
            few = f"{row['minutes']} minutes, too few for a climate"
            yield f"the attenuation fit {where} rests on {few}."
        if abs(row["loss_bias"] or 0) > _MAX_LOSS_BIAS_PERCENT:
            off = f"misses the loss of all its rain by {row['loss_bias']:+.0f} %"
            yield f"gamma {where} fits heavy rain, and {off}. Consider min_k_db_km: 0."
