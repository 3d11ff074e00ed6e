"""What the readers see in a file, in words and as a picture."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from rainmill.formats import file_kinds as kinds
from rainmill.formats.file_kinds import Contents
from rainmill.formats.products.product_file import open_product
from rainmill.formats.radar.radar_volume import Part, read_files
from rainmill.inputs.radar.archive import band_of
from rainmill.inputs.survey.starter_yaml import columns_stub, quoted
from rainmill.model.errors import InputError, UnreadableFileError
from rainmill.model.time import format_duration, format_time
from rainmill.model.units import NO_ECHO_DBZ
from rainmill.model.volume import Header, Sweep, Volume
from rainmill.report.charts.volume_chart import draw_map, draw_sweep
from rainmill.report.findings import condensed

_MAX_MEMBERS_SHOWN = 10


def content_lines(path: Path, contents: Contents) -> Iterator[str]:
    if contents.kind == kinds.UNREADABLE:
        raise UnreadableFileError(path, contents.reason)
    yield f"{path}: {', '.join(filter(None, [contents.kind, contents.format]))}"
    if contents.span_s:
        times = " to ".join(map(format_time, dict.fromkeys(contents.span_s)))
        yield f"  time: {times.replace('Z', '') if 'timezone' in contents.open_keys else times}"
    if contents.header:
        yield from (f"  {line}" for line in _radar_lines(path, contents.header))
    elif contents.kind == kinds.ARCHIVE:
        members = contents.facts["members"]
        yield f"  {len(members):,} member(s); inspect one by its path. {contents.reason}".rstrip()
        yield from (f"  {path / name}" for name in members[:_MAX_MEMBERS_SHOWN])
    else:
        facts = dict(contents.facts)
        facts["record"] = (length_s := facts.pop("duration_s", None)) and format_duration(length_s)
        facts["headings"] = quoted(facts["headings"]) if "headings" in facts else None
        yield from (f"  {name}: {value}" for name, value in facts.items() if value is not None)
    if contents.open_keys:
        yield f"  the config must give: {', '.join(contents.open_keys)}"
    if contents.columns:
        yield f"  it seems to need: columns: {columns_stub(contents.columns)}"


def picture(path: Path, contents: Contents, sweep: int) -> Figure:
    if contents.header:
        sweeps = _volume(path, contents.header).sweeps
        if sweep >= len(sweeps):
            raise InputError(f"--sweep: {path} has the sweeps 0 to {len(sweeps) - 1}")
        return draw_sweep(path.name, sweeps[sweep])
    if contents.kind != kinds.PRODUCT:
        raise InputError(f"--plot draws radar files and rain products, and {path} is neither")
    with open_product(path) as maps:
        title = f"{path.name}, {format_time(maps.times[0].stamp_s)}"
        return draw_map(title, maps.raster, maps.read(0), maps.unit)


def _volume(path: Path, header: Header) -> Volume:
    """Of a series, the first scan."""
    first = next((n for n, start_s in enumerate(header.scan_starts_s) if start_s), None)
    volume, set_aside = read_files([Part(path, first)])
    for reason in set_aside.values():
        raise UnreadableFileError(path, reason)
    return volume


def _radar_lines(path: Path, header: Header) -> Iterator[str]:
    site = {"lon": header.site.lon, "lat": header.site.lat, "altitude": header.site.altitude_m}
    known = ", ".join(f"{k} {'NOT GIVEN' if v is None else f'{v:.6g}'}" for k, v in site.items())
    yield f"site: {header.name}{', ' * bool(header.name)}{known}"
    length_cm = header.wavelength_cm
    wavelength = f"{length_cm:.3g} cm, band {band_of(length_cm)}" if length_cm else "NOT GIVEN"
    yield f"wavelength: {wavelength}"
    if header.scan_starts_s[1:]:
        yield f"{len(header.scan_starts_s):,} scans, of which the first has:"
    volume = _volume(path, header)
    yield from (f"sweep {n}: {_sweep_line(sweep)}" for n, sweep in enumerate(volume.sweeps))
    yield from condensed(volume.remarks)
    yield from (f"already corrected for {stage}" for stage in header.corrected_for)
    yield from ["SIMULATED"] * header.simulated


def _sweep_line(sweep: Sweep) -> str:
    size = f"{sweep.shape[0]} rays x {sweep.gate_count} gates of {sweep.gate_length_m:.4g} m"
    line = f"{sweep.elevation_deg:.1f} deg, {size}; {' '.join(sweep.moments)}"
    if "DBZH" not in sweep.moments:
        return line
    echo, missing = (sweep.dbz > NO_ECHO_DBZ).mean(), np.isnan(sweep.dbz).mean()
    peak = f" up to {np.nanmax(sweep.dbz):.1f} dBZ" if echo else ""
    return f"{line}; {echo:.0%} echo{peak}, {missing:.0%} missing"
