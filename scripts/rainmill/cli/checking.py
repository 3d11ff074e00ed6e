"""What `check` finds, as data and in words."""

import shutil
from collections import Counter
from collections.abc import Iterator
from typing import Any

from rainmill.inputs.gauges.networks import GaugeNetwork
from rainmill.inputs.radar.input_review import review_radar
from rainmill.model.time import format_duration, format_time
from rainmill.plan.run_plan import Plan
from rainmill.run.estimate import estimate

_MAX_SHOWN = 8


def findings(plan: Plan) -> dict[str, Any]:
    pending, radars, gauges, period = plan.pending(), {}, {}, None
    cost = estimate(plan, pending)
    if study := plan.study:
        days = [day.plan for variant in study.of_radars[:1] for day in variant.radar_days]
        radars = {
            name: review_radar([day for day in days if day.radar == name], study.frame)
            | {"set_aside": plan.context.set_aside[name]}
            for name in study.config.radar_files
        }
        gauges = {network.name: _network_facts(network) for network in study.networks}
        period = [format_time(study.frame.start_s), format_time(study.frame.end_s)]
    existing = next(path for path in (plan.output, *plan.output.parents) if path.exists())
    return {
        "period": period,
        "radars": radars,
        "gauges": gauges,
        "notes": plan.context.notes,
        "jobs": len(pending),
        "cpu_hours": float(f"{cost.cpu_s / 3600:.2g}"),
        "disk_gb": float(f"{cost.megabytes / 1000:.2g}"),
        "free_gb": round(shutil.disk_usage(existing).free / 1e9, 1),
    }


def _network_facts(network: GaugeNetwork) -> dict[str, Any]:
    names = {station.name for station in network.stations}
    return {"usable": len(names), "records": str(network.windows)}


def finding_lines(found: dict[str, Any]) -> Iterator[str]:
    for name, radar in found["radars"].items():
        moments = f" with {' '.join(radar['moments'])}" * bool(radar["moments"])
        yield f"Radar {name}: {radar['volumes']:,} volume(s){moments}"
        yield from (f"  {line}" for line in _radar_lines(radar))
    for name, network in found["gauges"].items():
        yield f"Gauges {name}: {network['usable']:,} usable, with records of {network['records']}"
    yield from found["notes"]
    cost = f"roughly {found['cpu_hours']:g} CPU hours and {found['disk_gb']:g} GB of disk"
    yield f"{found['jobs']:,} job(s) to run: {cost}, of {found['free_gb']:,} GB free."
    if found["disk_gb"] > found["free_gb"]:
        yield "THAT MAY NOT FIT. Choose another --output, or a shorter period."


def _radar_lines(radar: dict[str, Any]) -> Iterator[str]:
    yield from (f"at lon {lon:.4f}, lat {lat:.4f}" for lon, lat in radar["sites"])
    gaps = sorted(radar["gaps"], key=lambda gap: -gap["seconds"])
    total = format_duration(sum(gap["seconds"] for gap in gaps))
    yield f"{len(gaps):,} gap(s), {total} in all:" if gaps else "no gaps"
    yield from _some([f"{gap['start']} to {gap['end']}" for gap in gaps])
    strategies = sorted(radar["strategies"], key=lambda strategy: -strategy["volumes"])
    if strategies:
        yield "the scan strategy CHANGES:" if strategies[1:] else "one scan strategy:"
    yield from _some(list(map(_strategy, strategies)))
    yield from (f"{m} is MISSING in {n:,} volume(s)" for m, n in radar["volumes_without"].items())
    yield from radar["lacks"]
    yield from (f"ALREADY CORRECTED for {stage}" for stage in radar["already_corrected"])
    examples = {why: path for path, why in reversed(radar["set_aside"].items())}
    for why, count in Counter(radar["set_aside"].values()).most_common(_MAX_SHOWN):
        yield f"{count:,} file(s) SET ASIDE ({why}), such as {examples[why]}"


def _strategy(strategy: dict[str, Any]) -> str:
    angles = " ".join(f"{elevation:g}" for elevation in strategy["elevations_deg"]) or "no"
    when = f"{strategy['volumes']:,} volume(s) from {strategy['first']} to {strategy['last']}"
    return f"{angles} deg, gates of {strategy['gate_m']} m to {strategy['range_km']} km: {when}"


def _some(lines: list[str]) -> Iterator[str]:
    yield from (f"  {line}" for line in lines[:_MAX_SHOWN])
    if more := len(lines[_MAX_SHOWN:]):
        yield f"  and {more:,} more; --json has them all"
