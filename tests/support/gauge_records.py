"""The records that a plan makes of gauge files, without any radar."""

import json

from rainmill.config.config import Config
from rainmill.inputs.frame import Frame
from rainmill.inputs.gauges.days import days_by_season
from rainmill.model.grid import Grid
from rainmill.model.time import format_time, parse_time
from rainmill.plan.graph import Graph

WORLD = Grid("EPSG:3857", 1e6, -2e7, -2e7, 40, 40)


class Planned:
    """`mm` has the valid values by station and the end of their record."""

    def __init__(self, project, files, period=("2020-01-01", "2021-01-01"), **network):
        for name, text in files.items():
            (project.folder / name).write_text(text, encoding="utf-8")
        project.configure(gauges={"g": {"files": "g*.*"} | network})
        frame = Frame(300, *map(parse_time, period), WORLD)
        seasons = days_by_season(Graph(), Config(project.config), "g", frame, project.output, [])
        self.seasons = {name: about for name, (about, _) in seasons.items()}
        first = next(iter(self.seasons.values()))
        self.duration_s, self.notes = first.duration_s, " ".join(first.notes)
        self.stations = first.stations
        self.rejected = [
            (row["check"], format_time(row["end_s"], "%m-%d"))
            for row in first.rejected
            if "end_s" in row
        ]
        self.mm = {}
        for day in (json.loads(text) for _, texts in seasons.values() for text in texts):
            for number, depths_mm in enumerate(day["mm"]):
                end = format_time(day["start_s"] + (number + 1) * day["duration_s"], "%m-%d %H:%M")
                for (name, *_), mm in zip(day["stations"], depths_mm, strict=True):
                    if mm is not None:
                        self.mm.setdefault(name, {})[end] = mm


def rows(*cells, heading="time,precipitation"):
    """Of the gauge a at 9 E, 50 N."""
    return f"station,lon,lat,{heading}\n" + "".join(f"a,9,50,{row}\n" for row in cells)
