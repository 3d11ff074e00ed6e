"""A network's clean records by day. Reading years is slow, so they are kept for later plans."""

import gzip
import hashlib
import io
import json
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rainmill.formats.archives import MAX_UNPACKED_BYTES
from rainmill.formats.dwd_gauges import position_files
from rainmill.methods.availability import window_sums
from rainmill.model.records import Records, Station
from rainmill.model.time import DAY_S, Windows
from rainmill.plan.code_key import code_key, digest
from rainmill.plan.config import Config
from rainmill.plan.frame import Frame
from rainmill.plan.gauge_cleaning import Cleaner
from rainmill.plan.gauge_reading import read_records
from rainmill.plan.graph import Graph, slug
from rainmill.store.gauge_file import gauge_text
from rainmill.store.table_file import Row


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
    graph: Graph, config: Config, name: str, frame: Frame, output: Path, notes: list[str]
) -> tuple[GaugeDays, list[str]]:
    """With the text of each day's file."""
    files = config.find(config.networks[name].files, output, notes)
    key, kept = _key(config, name, frame, files), f"cache/catalog/gauges/{slug(name)}.jsonl.gz"
    damage = OSError, EOFError, ValueError, zlib.error
    with suppress(*damage), gzip.open(output / kept, "rt") as lines:
        if key and lines.readline() == f'"{key}"\n':
            return _unpacked(lines)
    content = _packed(key, _read(config, name, frame, list(files.values())))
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


def _unpacked(lines: Any) -> tuple[GaugeDays, list[str]]:
    about, texts = json.loads(lines.readline()), list(lines)  # to the end, where the checksum is
    return GaugeDays(*about), texts


def _read(config: Config, name: str, frame: Frame, paths: list[Path]) -> Iterator[str]:
    """A line about the network, and one for each day."""
    records, own = read_records(config, name, paths)
    names, notes = list(records["station"].unique()), list[str]()
    cleaner = Cleaner(frame, own, notes.append)
    records = cleaner.usable(records, config.networks[name]).sort_values("end_s")
    by_station = records.groupby(["station", "lon", "lat"])
    lives = by_station["end_s"].agg(["min", "max"])
    stations = [Station(*key) for key in lives.index.tolist()]
    records = records[["end_s", "mm"]].assign(number=by_station.ngroup())
    by_day = records.groupby((records["end_s"] - 1) // DAY_S * DAY_S)
    days = [(int(day_s), np.unique(day["number"]).tolist()) for day_s, day in by_day]
    steps = Windows(frame.step_s)
    windows = steps if own.nest_in(steps) else own
    about = GaugeDays(
        duration_s=windows.duration_s,
        offset_s=windows.offset_s,
        names=names,
        stations=list(stations),
        from_s=(lives["min"] - own.duration_s).tolist(),
        until_s=lives["max"].tolist(),
        ends_s=records["end_s"].unique().tolist(),
        days=days,
        notes=notes,
        rejected=cleaner.rejected,
    )
    yield json.dumps(about) + "\n"
    for day_s, day in by_day:
        sums = window_sums(_on_day(int(day_s), day, own, stations), windows)
        yield gauge_text(sums.holding(sums.values.round(6)))


def _on_day(day_s: int, day: pd.DataFrame, own: Windows, stations: list[Station]) -> Records:
    duration_s, first_end_s = own.duration_s, own.end_of(day_s)
    numbers, column = np.unique(day["number"], return_inverse=True)
    depth_mm = np.full(((day_s + DAY_S - first_end_s) // duration_s + 1, len(numbers)), np.nan)
    depth_mm[(day["end_s"].to_numpy() - first_end_s) // duration_s, column] = day["mm"]
    return Records(first_end_s - duration_s, duration_s, [stations[n] for n in numbers], depth_mm)
