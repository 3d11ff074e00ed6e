"""A network's clean records by day. Reading years is slow, so they are kept for later plans."""

import gzip
import hashlib
import io
import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rainmill.config.config import Config
from rainmill.config.source_schema import Network
from rainmill.formats.archives import MAX_UNPACKED_BYTES
from rainmill.formats.gauges.dwd import position_files
from rainmill.inputs.frame import Frame
from rainmill.inputs.gauges.cleaning import Cleaner
from rainmill.inputs.gauges.private import PrivateCleaner
from rainmill.inputs.gauges.reading import NetworkRecords
from rainmill.inputs.gauges.spool import Spool, spool
from rainmill.inputs.handover import Handover, slug
from rainmill.methods.adjustment.private_stations import PrivateSettings
from rainmill.methods.rain.availability import window_sums
from rainmill.model.records import Records, Station
from rainmill.model.time import DAY_S, HOUR_S, Windows
from rainmill.store.code_key import code_key
from rainmill.store.gauge_file import gauge_text
from rainmill.store.statements import digest
from rainmill.store.table_file import Row

_RECORD = np.dtype([("number", "i4"), ("end_s", "i8"), ("mm", "f8")])


class GaugeDays(NamedTuple):
    """Plain values only, since it goes through JSON."""

    duration_s: int
    offset_s: int
    names: list[str]
    """Also of the stations that are not used."""
    stations: list[tuple[str, float, float]]
    from_s: list[int]
    until_s: list[int]
    ends_s: list[int]
    """Of all records, rising."""
    days: list[tuple[int, list[int]]]
    """Each day that has records, with the numbers of its stations."""
    notes: list[str]
    rejected: list[Row]


def gauge_days(
    graph: Handover, config: Config, name: str, frame: Frame, output: Path, notes: list[str]
) -> tuple[GaugeDays, list[str]]:
    """With the text of each day's file. Of a network with two seasons, the period's first."""
    return next(iter(days_by_season(graph, config, name, frame, output, notes).values()))


def days_by_season(
    graph: Handover, config: Config, name: str, frame: Frame, output: Path, notes: list[str]
) -> dict[str, tuple[GaugeDays, list[str]]]:
    """Two if summer time moves the records' ends within the period, and else one."""
    files = config.find(config.networks[name].files, output, notes)
    key, kept = _key(config, name, frame, files), f"cache/catalog/gauges/{slug(name)}.jsonl.gz"
    damage = OSError, EOFError, ValueError, zlib.error
    with suppress(*damage), gzip.open(output / kept, "rt") as lines:
        if key and lines.readline() == f'"{key}"\n':
            return _unpacked(lines)
    with spool() as by_station:
        records = NetworkRecords(config, name, list(files.values()), by_station, frame)
        if config.networks[name].private.enabled and records.windows.duration_s > HOUR_S:
            problem = f"its checks need records of 1h or less, not {records.windows}; switch it off"
            raise config.file.error(("gauges", name, "private"), problem)
        content = _packed(key, _lines(records, config.networks[name], frame))
    graph.memos[kept] = content
    with gzip.open(io.BytesIO(content), "rt") as lines:
        lines.readline()
        return _unpacked(lines)


def _key(config: Config, name: str, frame: Frame, files: dict[str, Path]) -> str | None:
    """By content: a mended value often leaves a file's size as it was. None if that is unknown."""
    network, contents = config.networks[name], []
    beside = position_files({path.parent for path in files.values()})
    stations = [config.path(network.stations)] if network.stations else []
    for path in (*files.values(), *beside, *stations):
        try:
            if path.stat().st_size > MAX_UNPACKED_BYTES:
                return None
            with path.open("rb") as stream:
                contents.append([path.name, hashlib.file_digest(stream, "sha256").hexdigest()])
        except OSError:
            return None
    period = frame.as_settings(), frame.start_s, frame.end_s
    return digest([code_key(__name__), network.model_dump(mode="json"), period, [*files], contents])


def _packed(key: str | None, lines: Iterator[str]) -> bytes:
    with gzip.GzipFile(fileobj=(content := io.BytesIO()), mode="wb", compresslevel=1) as file:
        file.write(f"{json.dumps(key)}\n".encode())
        file.writelines(line.encode() for line in lines)
    return content.getvalue()


def _unpacked(lines: Any) -> dict[str, tuple[GaugeDays, list[str]]]:
    seasons = {}
    for line in lines:  # to the end, where the checksum is
        season, about = json.loads(line)
        days = GaugeDays(*about)
        seasons[season] = days, list(islice(lines, len(days.days)))
    return seasons


def _lines(records: NetworkRecords, network: Network, frame: Frame) -> Iterator[str]:
    """For each season a line about it, and one for each day. The first has all the findings."""
    period_s = frame.start_s + 1, frame.end_s + records.windows.duration_s - 1
    cleaner, has_seasons = Cleaner(frame, records.windows), len(records.rhythms) > 1
    with ExitStack() as stack:
        spools = {season: stack.enter_context(spool()) for season in records.rhythms}
        lives: dict[str, list[pd.DataFrame]] = {season: [] for season in spools}
        for table in records.tables():
            usable = cleaner.usable(table, network, has_seasons)
            for season, rhythm in records.rhythms.items():
                keeps_it = usable["end_s"] % rhythm.duration_s == rhythm.offset_s
                _spool_by_day(usable[keeps_it], spools[season], lives[season], period_s)
        all_lives = {season: pd.concat(parts).sort_index() for season, parts in lives.items()}
        firsts_s = {season: life["first_in_period"].min() for season, life in all_lives.items()}
        seasons = sorted((s for s in firsts_s if pd.notna(firsts_s[s])), key=firsts_s.__getitem__)
        notes, rejected = cleaner.findings()
        findings = records.names, records.notes + notes, rejected
        for season in seasons or list(spools)[:1]:
            rhythm, by_day = records.rhythms[season], spools[season]
            life = all_lives[season]
            yield from _season_lines(season, rhythm, frame, by_day, life, findings, network.private)
            findings = records.names, [], []


def _season_lines(
    season: str,
    rhythm: Windows,
    frame: Frame,
    by_day: Spool,
    lives: pd.DataFrame,
    findings: tuple[list[str], list[str], list[Row]],
    private: PrivateSettings,
) -> Iterator[str]:
    steps, (names, notes, rejected) = Windows(frame.step_s), findings
    stations = [Station(*key) for key in lives.index.tolist()]
    days, ends_s = [], []
    for day_s, day in _days(by_day, lives):
        days.append((day_s, np.unique(day["number"]).tolist()))
        ends_s += np.unique(day["end_s"]).tolist()
    windows = steps if rhythm.nest_in(steps) else rhythm
    records: Iterable[Records] = (_on_day(*day, rhythm, stations) for day in _days(by_day, lives))
    cleaner = PrivateCleaner(stations, frame.grid, private)
    sums = (
        window_sums(day, windows)
        for day in (cleaner.cleaned(records) if private.enabled else records)
    )
    texts: Iterable[str] = (gauge_text(day.holding(day.values.round(6))) for day in sums)
    if private.enabled:
        texts, found = list(texts), cleaner.findings()
        notes, rejected = notes + found[0], rejected + found[1]
    about = GaugeDays(
        duration_s=windows.duration_s,
        offset_s=windows.offset_s,
        names=names,
        stations=list(stations),
        from_s=(lives["min"] - rhythm.duration_s).tolist(),
        until_s=lives["max"].tolist(),
        ends_s=ends_s,
        days=days,
        notes=notes,
        rejected=rejected,
    )
    yield json.dumps([season, about]) + "\n"
    yield from texts


def _spool_by_day(
    table: pd.DataFrame, by_day: Spool, lives: list[pd.DataFrame], period_s: tuple[int, int]
) -> None:
    """Adds the stations to `lives`, with their first and last end and their spooled number."""
    in_period = table["end_s"].between(*period_s)
    table = table.assign(end_in_period_s=table["end_s"].where(in_period))
    by_station, count = table.groupby(["station", "lon", "lat"]), sum(map(len, lives))
    life = by_station["end_s"].agg(["min", "max"])
    life["first_in_period"] = by_station["end_in_period_s"].min()
    lives.append(life.assign(number=count + np.arange(len(life))))
    columns = [count + by_station.ngroup(), table["end_s"], table["mm"]]
    by_day.add(_day_of(table).to_numpy(), np.rec.fromarrays(columns, dtype=_RECORD))


def _days(by_day: Spool, lives: pd.DataFrame) -> Iterator[tuple[int, pd.DataFrame]]:
    """With the stations numbered as `lives` has them."""
    place = np.argsort(lives["number"].to_numpy())
    for rows in by_day.groups():
        table = pd.DataFrame(rows).assign(number=place[rows["number"]])
        yield from ((int(day_s), day) for day_s, day in table.groupby(_day_of(table)))


def _day_of(table: pd.DataFrame) -> pd.Series:
    return (table["end_s"] - 1) // DAY_S * DAY_S


def _on_day(day_s: int, day: pd.DataFrame, rhythm: Windows, stations: list[Station]) -> Records:
    duration_s, first_end_s = rhythm.duration_s, rhythm.end_of(day_s)
    numbers, column = np.unique(day["number"], return_inverse=True)
    depth_mm = np.full(((day_s + DAY_S - first_end_s) // duration_s + 1, len(numbers)), np.nan)
    depth_mm[(day["end_s"].to_numpy() - first_end_s) // duration_s, column] = day["mm"]
    return Records(first_end_s - duration_s, duration_s, [stations[n] for n in numbers], depth_mm)
