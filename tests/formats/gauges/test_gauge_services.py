"""KNMI, ECA&D, workbooks and wide tables."""

import os
import time
from datetime import datetime

import netCDF4
import numpy as np
import openpyxl
import pytest

from rainmill.formats.gauges.gauge_file import read_gauge_file
from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.model.errors import InputError
from rainmill.model.time import format_time

HOURLY = """\
BRON: KNMI
# STN         LON(east)   LAT(north)  ALT(m)  NAME
# 260         5.180       52.100      1.90    De Bilt
# STN,YYYYMMDD,   HH,   DR,   RH

  260,20200601,    1,    3,   12
  260,20200601,   23,    0,   -1
  260,20200601,   24,     ,
"""
DAILY = "RD\n\nSTN,YYYYMMDD,   RD,   SX,\n550,20200601,   71,    0,\n550,20200602,     ,,\n"
ECAD = "ECA&D\n\nSTAID, SOUID,    DATE,   RR, Q_RR\n" + "".join(
    f"  3923,109,2020060{day},{tenths:5},{flag:5}\n"
    for day, tenths, flag in ((1, 25, 0), (2, 900, 1), (3, -9999, 9))
)
STATIONS = "station,lon,lat\n007,9,50\nB,9.5,50\n"


def rows(path, content=None, stations=None, **settings):
    if content:
        path.write_text(content)
    if stations:
        (path.parent / "stations.csv").write_text(stations)
    listed = stations and path.parent / "stations.csv"
    records = read_gauge_file(path, listed, CsvSettings(**settings)).records.replace(np.nan, None)
    return [
        (own.station, format_time(own.stamp_s, "%d %H:%M"), own.mm, own.lon)
        for own in records.itertuples()
    ]


def test_knmi_hours_end_at_their_number_and_a_trace_is_dry(tmp_path):
    expected = [("01 01:00", 1.2), ("01 23:00", 0), ("02 00:00", None)]
    assert rows(tmp_path / "g", HOURLY) == [("260", *own, 5.18) for own in expected]


def test_knmi_days_end_at_8_utc(tmp_path):
    found = rows(tmp_path / "g", DAILY, "stn,lon,lat\n550,5.2,52.1\n")
    assert found == [("550", "01 08:00", 7.1, 5.2), ("550", "02 08:00", None, 5.2)]


def test_knmi_netcdf_has_rates(tmp_path):
    with netCDF4.Dataset(tmp_path / "g", "w") as file:
        file.createDimension("station", 2), file.createDimension("time", 1)
        file.createVariable("station", str, "station")[:] = np.array(["06260", "06201"], object)
        file.createVariable("time", "f8", "time")[:] = 600
        file["time"].units = "seconds since 2020-06-01 08:00:00"
        file.createVariable("rg", "f8", ("station", "time"), fill_value=-9999)[:] = [[9], [-9999]]
        for axis in ("lon", "lat"):
            file.createVariable(axis, "f8", "station")[:] = [5, 6]
    assert rows(tmp_path / "g") == [("06260", "01 08:10", 1.5, 5), ("06201", "01 08:10", None, 6)]


def test_ecad_needs_its_day_and_drops_suspect_values(tmp_path):
    with pytest.raises(InputError, match="differs by country; set end_hour"):
        rows(tmp_path / "g", ECAD)
    stations = "STAID,STANAME,CN,LAT,LON,HGHT\n3923,X,NL,+52:06:00,-005:30:00,2\n"
    found = rows(tmp_path / "g", ECAD, stations, end_hour=6, label="start")
    assert found == [
        ("3923", f"0{d} 06:00", mm, -5.5) for d, mm in ((2, 2.5), (3, None), (4, None))
    ]


def test_a_wide_table_as_csv_and_as_a_workbook_whatever_the_machines_zone(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    noon, later = datetime.fromisoformat("2020-06-01T13:59:59.999"), "2020-06-01 15:00"
    for row in (["Rain in June"], [], ["Zeit", 7, "B (mm)"], [noon, 1.5, None], [later, "0,2", 3]):
        book.active.append(row)
    book.create_sheet("Notes").append(["checked", "yes"])
    book.save(tmp_path / "g.xlsx")
    text = "Zeit;7;B (mm)\n1 June 2020 14:00;1,5;\nJun 1, 2020 3:00 PM;0,2;3\n"
    settings = {"stations": STATIONS, "timezone": "Europe/Berlin", "columns": {"time": "Zeit"}}
    with monkeypatch.context() as patch:
        patch.setitem(os.environ, "TZ", "Pacific/Auckland")
        time.tzset()
        found = rows(tmp_path / "g.xlsx", **settings), rows(tmp_path / "g.csv", text, **settings)
    time.tzset()
    expected = [("7", "01 12:00", 1.5, 9), ("7", "01 13:00", 0.2, 9)]
    expected += [("B", "01 12:00", None, 9.5), ("B", "01 13:00", 3, 9.5)]
    assert found == (expected, expected)


@pytest.mark.parametrize(("unit", "mm"), [("inch", 50.8), ("0.1mm", 0.2), ("mm/h", 1)])
def test_other_units_become_mm(project, unit, mm):
    project.scans("2020-06-01T12:00", 2, "30min")
    gauges = project.gauges("g.csv", {"a": (5, 0)}, {"2020-06-01T12:30": 2, "2020-06-01T13:00": 2})
    project.run(gauges={"g": gauges | {"unit": unit, "checks": {"enabled": False}}})
    assert project.pairs("unadjusted")["gauge_mm"].tolist() == pytest.approx([2 * mm])
