"""The stations and gauge records that one job needs, as the planner hands them over."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.model.records import Records, Station
from rainmill.store.table_file import read_facts
from rainmill.store.version import FORMAT_VERSION


def handover_text(**content: Any) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, **content}, separators=(",", ":")) + "\n"


def read_handover(path: Path) -> dict[str, Any]:
    return read_facts(path)


def stations_text(stations: Sequence[Station]) -> str:
    return handover_text(stations=stations)


def read_stations(path: Path) -> list[Station]:
    return [Station(*station) for station in read_handover(path)["stations"]]


def gauge_text(records: Records) -> str:
    depth_mm = [[None if mm != mm else mm for mm in row] for row in records.values.tolist()]
    times = {"start_s": records.start_s, "duration_s": records.duration_s}
    return handover_text(stations=records.stations, mm=depth_mm, **times)


def read_gauge_records(path: Path) -> Records:
    return gauge_records(read_handover(path))


def gauge_records(content: dict[str, Any]) -> Records:
    stations = [Station(*station) for station in content["stations"]]
    depth_mm = np.array(content["mm"], float)
    return Records(content["start_s"], content["duration_s"], stations, depth_mm)
