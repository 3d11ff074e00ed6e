"""The tables of all that disdrometers gave, and of where the chain uses it."""

from collections import Counter
from pathlib import Path

from rainmill.methods.rain.phase_relations import PhaseRelations
from rainmill.model.time import DAY_S, format_time
from rainmill.stages.declaration import Stage
from rainmill.stages.fitted_zr import FittedZR
from rainmill.store.job import Job
from rainmill.store.table_file import Row, read_facts, significant, write_facts, write_table

_ZR = ("disdrometer", "over", "start", "end", "minutes", "rain_mm", "fit", "a", "b", "rain_bias")
_RANGED = [f"{name}{end}" for name in ("gamma", "alpha", "beta") for end in ("", "_low", "_high")]
_ATTENUATION = ("disdrometer", "wavelength_cm", "minutes", *_RANGED, "gamma_vertical")
_RAIN = ("disdrometer", "wavelength_cm", "rain_minutes", *PhaseRelations._fields, "rain_note")
_ORIGIN = ("format_version", "rainmill_version", "stage", "code_key", "inputs", "libraries")


def run(job: Job) -> None:
    sensors, zr, attenuation = {}, [], []
    for name, about in job.details["sensors"].items():
        facts = read_facts(job.paths(f"drops {name}")[0])
        sensors[name] = {key: facts[key] for key in facts if key not in _ORIGIN} | about
        sensors[name]["set_aside"] = facts["set_aside"] | about["set_aside"]
        for fit in read_facts(job.paths(f"zr {name}")[0])["fits"]:
            times = {edge: format_time(fit[f"{edge}_s"]) for edge in ("start", "end")}
            zr.append({"disdrometer": name} | times | fit)
        attenuation += [_attenuation(name, path) for path in job.paths(f"attenuation {name}")]
    columns = (*_ATTENUATION, "gamma_least_squares", "loss_bias", "note")
    write_facts(
        job,
        sensors=sensors,
        zr=write_table(job, ".zr.csv", (*_ZR, "note"), zr),
        attenuation=write_table(job, ".attenuation.csv", columns, significant(attenuation)),
        rain=write_table(job, ".rain.csv", _RAIN, significant(attenuation)),
        zr_uses=[_use(use, *job.details["steps_s"]) for use in job.details["zr_uses"]],
    )


def _attenuation(name: str, path: Path) -> Row:
    facts = read_facts(path)
    row: Row = {"disdrometer": name, "wavelength_cm": facts["wavelength_cm"], **facts["applied"]}
    for key in (key for key in ("gamma", "alpha", "beta") if key in row):
        row[f"{key}_low"], row[f"{key}_high"] = row[f"{key}_range"]
    return row


def _use(use: Row, start_s: int, end_s: int, step_s: int) -> Row:
    """How many of a variant's steps take each kind of relation."""
    steps: Counter[str] = Counter()
    for day_s, paths in use.pop("days"):
        fitted = FittedZR(map(Path, paths))
        fits = map(fitted.fit_at, range(max(day_s, start_s), min(day_s + DAY_S, end_s), step_s))
        steps.update(fit["over"] if fit else "configured" for fit in fits)
    return use | {"steps": steps}


STAGE = Stage(
    "relations",
    run,
    "period",
    reads=("drops", "zr_fits", "attenuation_fits"),
    files=(".json", ".zr.csv", ".attenuation.csv", ".rain.csv"),
)
