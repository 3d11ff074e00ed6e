import re
import shutil
import tarfile

import numpy as np
import openpyxl
import pytest
import yaml

from rainmill.config.config import Config
from rainmill.formats import file_kinds
from rainmill.plan.planner import make_plan
from tests.support.marked_run import cli
from tests.support.products import cf_maps
from tests.support.sweeps import write_odim

SITES = {"dena": (9.0, 50.0, 100.0), "denb": (9.2, 50.0, 90.0), "auxx": (150.0, -30.0, 5.0)}


def volume(path, radar="dena", time="2020-06-01T12:00", **edits):
    return write_odim(path, time, site=SITES[radar], edits={"what/source": f"NOD:{radar}"} | edits)


def init(folder, *paths):
    printed = cli("init", *(paths or [folder]), "-o", folder / "config.yaml")
    return printed, yaml.safe_load((folder / "config.yaml").read_text())


def volumes_planned(folder):
    plan = make_plan(Config(folder / "config.yaml"), folder / "output")
    assert not any(plan.context.set_aside.values())
    return {
        day.plan.radar: len(day.plan.files.steps_s) for day in plan.study.variants[0].radar_days
    }


def test_a_mixed_folder_becomes_a_short_config_that_plans(tmp_path):
    folder = tmp_path / "it's [a] {folder} $HOME"
    for radar, minute in ((radar, minute) for radar in SITES for minute in (0, 10, 20)):
        path = folder / "raw [1]/2020/06/01" / f"{radar}_2020060112{minute:02}.h5"
        volume(path, radar, f"2020-06-01T12:{minute:02}")
    (folder / "notes.txt").write_text("call back on Monday")
    (folder / "rain.csv").write_text("time;A;B\n13.06.2020 13:00;1,5;2\n13.06.2020 14:00;0;0\n")
    (folder / "places.csv").write_text("station,lon,lat\nA,9,50\nB,9.1,50\n")
    printed, config = init(folder)
    assert config["timestep"] == "10min" and config["grid"]["crs"] == "EPSG:32632"
    assert config["period"] == {"start": "2020-06-01T12:00", "end": "2020-06-01T12:30"}
    assert volumes_planned(folder) == {"dena": 3, "denb": 3}
    assert "place or time: auxx" in printed and "notes.txt" in printed
    assert "NOT USED until you fill in label, timezone" in printed
    text = (folder / "config.yaml").read_text()
    assert "stations: places.csv" in text and text.count("\n") < 30
    assert "exists" in cli("init", folder, "-o", folder / "config.yaml", status=2)


def test_radars_that_only_their_content_tells_apart(tmp_path):
    for number, radar in enumerate(["dena", "denb", "dena", "denb"]):
        volume(tmp_path / f"{1000000 + number}", radar, f"2020-06-01T12:{number // 2 * 5:02}")
    init(tmp_path)
    assert volumes_planned(tmp_path) == {"dena": 2, "denb": 2}


def test_a_tar_with_two_radars_gets_members(tmp_path):
    with tarfile.open(tmp_path / "day_20200601.tar.gz", "w:gz") as archive:
        for radar, time in ((r, t) for r in ("dena", "denb") for t in ("12:00", "12:05")):
            path = volume(tmp_path / "x/v.h5", radar, f"2020-06-01T{time}")
            archive.add(path, f"./{radar}_20200601{time.replace(':', '')}.h5")
    shutil.rmtree(tmp_path / "x")
    assert init(tmp_path)[1]["radars"]["denb"] == {"files": "day_*.tar.gz", "members": "denb_*.h5"}
    assert volumes_planned(tmp_path) == {"dena": 2, "denb": 2}


def test_of_a_large_archive_only_a_sample_is_opened(tmp_path, monkeypatch):
    first, opened = volume(tmp_path / "v_20200000.h5"), []
    for number in range(1, 1200):
        (tmp_path / f"v_{20200000 + number}.h5").hardlink_to(first)
    radar = file_kinds._radar
    monkeypatch.setattr(file_kinds, "_radar", lambda path: opened.append(path) or radar(path))
    printed, config = init(tmp_path)
    assert len(opened) < 30 and "1,200 file(s)" in printed
    assert "period" not in config and config["radars"] == {"dena": {"files": "v_*.h5"}}


def test_what_the_files_lack_is_asked_for(tmp_path):
    volume(tmp_path / "v.h5", **dict.fromkeys(["where/lon", "where/lat", "how/wavelength"]))
    printed, config = init(tmp_path)
    assert "do not give its lon, lat. Fill in site" in printed and "Set band" in printed
    assert "grid" not in config
    assert "add site: {lon: ..., lat: ...}" in cli("check", tmp_path / "config.yaml", status=2)


def test_one_services_station_list_does_not_place_anothers_gauges(tmp_path):
    volume(tmp_path / "v.h5")
    (tmp_path / "knmi.txt").write_text("STN,YYYYMMDD,   RD,   SX,\n550,20200601,   11,    0,\n")
    heading = "Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge"
    (tmp_path / "dwd.txt").write_text(f"{heading}\n---\n00550 20000101 20210101 5 50.0 9.0 X\n")
    assert "fill in stations" in init(tmp_path)[0]


@pytest.mark.parametrize(("name", "message"), [("absent", "no such file"), ("", "no radar file")])
def test_a_folder_without_radar_files_is_named(tmp_path, name, message):
    (tmp_path / "a.txt").write_text("hello")
    assert message in cli("init", tmp_path / name, "-o", tmp_path / "c.yaml", status=2)
    assert not (tmp_path / "c.yaml").exists()


def test_a_workbook_brings_its_own_positions_and_an_odd_table_is_named(tmp_path):
    volume(tmp_path / "v.h5")
    book = openpyxl.Workbook()
    for row in (["Date/Time", "A"], ["2020-06-01T12:00Z", 1], ["2020-06-01T13:00Z", 2]):
        book.active.append(row)
    places = book.create_sheet("Places")
    places.append(["station", "lon", "lat"]), places.append(["A", 9, 50])
    book.save(tmp_path / "rain.xlsx")
    (tmp_path / "odd.csv").write_text("station,lon,lat,time,RR\nA,9,50,2020-06-01T12:00Z,1\n")
    printed, _ = init(tmp_path)
    assert "Gauges rain: NOT USED until you fill in label, and" in printed
    assert "Gauges odd: NOT USED until you fill in columns, label" in printed


def switched_on(folder, **answers):
    """As a user would: takes the # off the gauges' lines, and fills in the blanks."""
    head, mark, gauges = (folder / "config.yaml").read_text().partition("gauges:\n")
    for key, answer in answers.items():
        gauges = gauges.replace(f"{key}: ...", f"{key}: {answer}")
    (folder / "config.yaml").write_text(head + mark + re.sub(r"(?m)^# ", "", gauges))
    (network,) = make_plan(Config(folder / "config.yaml"), folder / "output").study.networks
    return [(name, round(lon, 3)) for name, lon, _ in network.stations]


def test_unknown_headings_are_shown_and_get_a_stub_that_works(tmp_path):
    volume(tmp_path / "v.h5")
    heading = "Messstelle;Datum;Uhrzeit;Niederschlag [mm]\n"
    (table := tmp_path / "r.csv").write_text(
        heading + "7;01.06.2020;12:00;1,5\n7;01.06.2020;13:00;0\n"
    )
    (tmp_path / "orte.csv").write_text("Kennung;Rechtswert;Hochwert\n7;500000;5538630\n")
    printed = cli("inspect", table)
    assert 'headings: "Messstelle", "Datum", "Uhrzeit", "Niederschlag [mm]"' in printed
    assert 'columns: {date: Datum, time: Uhrzeit, precipitation: "Niederschlag [mm]"' in printed
    assert '"Messstelle", "Datum"' in init(tmp_path)[0]
    assert switched_on(tmp_path, label="end", timezone="UTC", crs="EPSG:25832") == [("7", 9)]


def test_a_heading_that_says_nothing_is_left_to_fill_in(tmp_path):
    volume(tmp_path / "v.h5")
    rows = "".join(f"A,9,50,2020-06-01T1{hour}:00Z,1,20\n" for hour in (2, 3))
    (tmp_path / "r.csv").write_text("Wo,lon,lat,Wann,V1,V2\n" + rows)
    init(tmp_path)
    assert switched_on(tmp_path, label="end", precipitation="V1") == [("A", 9)]


def test_a_wide_table_needs_only_the_heading_of_its_times(tmp_path):
    volume(tmp_path / "v.h5")
    (tmp_path / "r.csv").write_text(
        "Zeit,Regen 1,Station 2\n2020-06-01T12:00Z,1,2\n2020-06-01T13:00Z,1,2\n"
    )
    (tmp_path / "s.csv").write_text("station,lon,lat\nRegen 1,9,50\nStation 2,9.1,50\n")
    init(tmp_path)
    assert switched_on(tmp_path, label="end") == [("Regen 1", 9), ("Station 2", 9.1)]


def test_a_services_list_with_dates_places_its_gauges(tmp_path):
    volume(tmp_path / "v.h5")
    (tmp_path / "h.csv").write_text(
        "station_abbr;reference_timestamp;rre150h0\nA;01.06.2020 13:00;1"
    )
    axes = "station_coordinates_wgs84_lat;station_coordinates_wgs84_lon"
    rows = "A;01.01.1901;50;9\nB;01.02.1993;50;9.1\n"
    (tmp_path / "meta.csv").write_text(f"station_abbr;station_data_since;{axes}\n{rows}")
    assert init(tmp_path)[1]["gauges"] == {"h": {"files": "h.csv", "stations": "meta.csv"}}


def test_soundings_of_the_radars_time_become_the_freezing_level(tmp_path):
    volume(tmp_path / "v.h5")
    text = "time,longitude,latitude,pressure_hPa,geopotential height_m,temperature_C\n"
    text += "2020-06-01 12:00:00,9,50,900,1000,5\n2020-06-01 12:00:00,9,50,700,3000,-5\n"
    (tmp_path / "s.csv").write_text(text)
    assert init(tmp_path)[1]["freezing_level"] == {"series": "s.csv"}
    (tmp_path / "s.csv").write_text(text.replace("2020", "2019"))
    (tmp_path / "config.yaml").unlink()
    printed, config = init(tmp_path)
    assert "freezing_level" not in config and "of another time than the radar files" in printed


def test_a_map_of_something_else_is_refused_for_what_it_holds(tmp_path):
    wind = cf_maps(np.ones((1, 3, 3)), units="m s-1").rename(rain="wind")
    wind.to_netcdf(tmp_path / "a.nc")
    assert "it holds no rain by name and unit, only wind" in cli(
        "inspect", tmp_path / "a.nc", status=2
    )
