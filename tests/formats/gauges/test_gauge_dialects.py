"""Traces, dates in parts, projected positions, loggers, MeteoSwiss and Météo-France."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rainmill.formats.file_kinds import identify
from rainmill.formats.gauges.gauge_file import read_gauge_file
from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.model.errors import InputError
from rainmill.model.time import format_time
from tests.support.gauge_records import Planned

TOA5 = """\
"TOA5","Hill","CR1000","84923","CR1000.Std.31","CPU:a.CR1","64103","Hourly"
"TIMESTAMP","RECORD","Rain_Max","Rain_Tot"
"TS","RN","mm/h","inch"
"","","Max","Tot"
"2020-06-01 13:00:00",0,40,0.5
"2020-06-01 14:00:00",1,0,"NAN"
"2020-06-01 15:00:00",2,0,0
"""
HOBO = """\
"Plot Title: Hill"
"#","Date Time, GMT-06:00","Temp, °C (LGR S/N: 77)","Event, Event (LGR S/N: 77, LBL: PRCP)"
1,06/13/20 11:58:00 AM,14.1,40.00,Details
2,06/13/20 12:01:30.5 PM,,41.00,Series: Event, Event
3,06/13/20 12:02:00 PM,14.0,
4,06/13/20 12:04:00 PM,,42.00
5,06/13/20 12:17:00 PM,,42.00
"""
HILL = "station,lon,lat\nHill,9,50\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, stations=None, **settings):
        (tmp_path / "g.csv").write_text(text, encoding="utf-8")
        (tmp_path / "s.csv").write_text(stations or "", encoding="utf-8")
        listed = stations and tmp_path / "s.csv"
        records = read_gauge_file(tmp_path / "g.csv", listed, CsvSettings(**settings)).records
        return records.assign(
            end=[format_time(int(s), "%Y-%m-%d %H:%M") for s in records["stamp_s"]]
        )

    return read_text


def by_end(records):
    return dict(zip(records["end"], records["mm"].replace(np.nan, None), strict=True))


@pytest.mark.parametrize("trace", ["T", "tr", "Trace", "<0.1", "< 0,05"])
def test_a_trace_is_dry_in_long_and_wide_tables(read, trace):
    for heading in ("rain", "Hill"):
        text = f"time;{heading}\n2020-06-01T12:00Z;{trace}\n2020-06-01T13:00Z;M\n"
        assert list(by_end(read(text, HILL)).values()) == [0, None]


@pytest.mark.parametrize(
    ("headings", "cells", "settings"),
    [
        ("year,month,day", "2020,6,1", {"end_hour": 7}),
        ("YYYY,MM,DD,HH", "2020,06,01,07", {}),
        ("year,month,day,hour,min", "2020.0,6.0,1.0,7.0,0.0", {}),
        ("year,month,day,time", "2020,Jun,1,07:00", {}),
        ("year,month,day,hour", "2020,6,1,700", {}),
        ("year,doy,hour", "2020,153,7", {}),
        ("date,hour", "01.06.2020,7", {}),
        ("date,year,month,day,hour", "2020-06-01,2020,6,1,7", {}),
        ("time,hour", "2020-06-01 07:00,9", {}),
        (
            "Jahr,Monat,Tag",
            "2020,6,1",
            {"end_hour": 7, "columns": {"year": "Jahr", "month": "Monat", "day": "Tag"}},
        ),
    ],
)
def test_a_time_in_parts(read, headings, cells, settings):
    for rain in ("rain", "Hill"):
        records = read(f"{headings},{rain}\n{cells},2.5\n", HILL, timezone="+01:00", **settings)
        assert by_end(records) == {"2020-06-01 06:00": 2.5}


def test_a_station_may_be_called_like_a_part_of_a_time(read):
    records = read("time,HH,B\n2020-06-01T12:00Z,1,2\n", "station,lon,lat\nHH,10,53\nB,13,52\n")
    assert records[["station", "mm"]].values.tolist() == [["HH", 1], ["B", 2]]


def test_positions_in_a_projected_crs(read):
    """The old observatory of Bern is the origin of the Swiss grid."""
    bern = pytest.approx([7.43863, 46.95108], abs=2e-5)
    table = "station,x,y,time,rain\na,2600000,1200000,2020-06-01T12:00Z,1\n"
    for text in (table, table.replace("x,y", "lon,lat")):
        assert read(text, crs="EPSG:2056").loc[0, ["lon", "lat"]].tolist() == bern
        with pytest.raises(InputError, match=r"line 2: .*set crs"):
            read(text)
    with pytest.raises(InputError, match="far outside the area of EPSG:2056"):
        read(table.replace("2600000,1200000", "1200000,2600000"), crs="EPSG:2056")
    columns = {"station": ["Nr", "Kennung"], "x": "Ost", "y": "Nord"}
    listed = "Kennung;Ost;Nord\n7;2600000;1200000,0\n"
    for text in ("Nr,time,rain\n7,2020-06-01T12:00Z,1\n", "STN,YYYYMMDD,RD\n7,20200601,1\n"):
        records = read(text, listed, crs="EPSG:2056", columns=columns)
        assert records.loc[0, ["lon", "lat"]].tolist() == bern


def test_a_heading_in_another_unit_needs_the_setting(read):
    with pytest.raises(InputError, match="is not in mm; set unit: inch"):
        read("time,Rain [in]\n2020-06-01T12:00Z,1\n", columns={"precipitation": "Rain [in]"})


def test_campbell_has_its_unit_and_label_but_no_zone(project, read):
    with pytest.raises(InputError, match="line 5: the time has no zone"):
        read(TOA5)
    files = {"g.dat": TOA5 + TOA5.replace("\n", "\n \n"), "s.csv": HILL.replace("Hill", "84923")}
    planned = Planned(project, files, stations="s.csv", timezone="+01:00")
    assert planned.mm == {"84923": {"06-01 12:00": 12.7, "06-01 14:00": 0}}
    with pytest.raises(InputError, match="several columns may be the rain"):
        read(TOA5.replace('"Max"', '"Tot"').replace("mm/h", "inch"))


def test_hobo_counts_become_records_within_the_loggers_run(project, read):
    with pytest.raises(InputError, match="set tip_mm"):
        read(HOBO)
    expected = {"Hill": {"06-13 18:05": 0.508, "06-13 18:10": 0, "06-13 18:15": 0}}
    for text, settings in (
        (HOBO, {"tip_mm": 0.254}),
        (HOBO.replace("06/13/20", "13.06.20"), {"tip_mm": 0.254, "cumulative": True}),
        (HOBO.replace("Event, Event (", "Rainfall, in (").replace(".00", "e-2"), {}),
    ):
        assert (
            Planned(project, {"g.csv": text, "s.csv": HILL}, stations="s.csv", **settings).mm
            == expected
        )
    with pytest.raises(InputError, match="set day_first"):
        read(HOBO.replace("06/13", "06/01"), tip_mm=0.2)


def test_a_hobo_station_logs_the_rain_of_each_interval(project):
    text = '"#","Date Time, GMT+00:00","Rain, mm (LGR S/N: 77)"\n'
    text += "".join(f"{n},06/13/20 1{n}:00:00,{mm}\n" for n, mm in enumerate((0, 0.2, 0.4)))
    planned = Planned(
        project, {"g.csv": text, "s.csv": HILL.replace("Hill", "g")}, stations="s.csv"
    )
    assert list(planned.mm["g"].values()) == [0, 0.2, 0.4]


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("station_abbr;reference_timestamp;rre150z0\nA;01.06.2020 00:10;2.5", "06-01 00:10"),
        ("station_abbr;reference_timestamp;rre150h0\nA;01.06.2020 01:00;2.5", "06-01 01:00"),
        (
            "station_abbr;reference_timestamp;rka150d0;rre150d0\nA;01.06.2020 00:00;9;2.5",
            "06-02 06:00",
        ),
        ("station_abbr;reference_timestamp;rka150d0\nA;01.06.2020 00:00;2.5", "06-02 00:00"),
        ("NUM_POSTE;LAT;LON;AAAAMMJJ;RR;QRR\n1014002;46;5;20200601;2.5;1", "06-02 06:00"),
        ("NUM_POSTE;LAT;LON;AAAAMMJJHH;RR1;QRR1\n1014002;46;5;2020060113;2.5;9", "06-01 13:00"),
        ("rre150h0,reference_timestamp,station_abbr\n2.5,01.06.2020 01:00,A", "06-01 01:00"),
        ("RR,AAAAMMJJ,NUM_POSTE\n2.5,20200601.0,1014002.0", "06-02 06:00"),
        ("POSTE;DATE;RR6\n01014002;202006011306;2,5", "06-01 13:06"),
    ],
)
def test_the_services_records_end_when_their_documents_say(read, text, end):
    assert by_end(read(text)) == {f"2020-{end}": 2.5}


def test_meteoswiss_hours_before_2018_get_a_warning(project):
    files = {
        "g.csv": "station_abbr;reference_timestamp;rre150h0\nHill;01.06.2017 01:00;2",
        "s.csv": HILL,
    }
    assert (
        "end at :40"
        in Planned(project, files, ("2017-06-01", "2017-06-02"), stations="s.csv").notes
    )


def test_what_the_services_files_cannot_give(read):
    french = "NUM_POSTE;LAT;LON;AAAAMMJJ;RR;QRR\n97418110;-21;55;20200601;2.5;2"
    with pytest.raises(InputError, match="overseas stations keep local standard time"):
        read(french)
    assert by_end(read(french, timezone="+04:00")) == {"2020-06-02 02:00": None}
    with pytest.raises(InputError, match="without 6-minute, hourly or daily rain"):
        read(french.replace("AAAAMMJJ", "AAAAMM").replace("20200601", "202006"))
    with pytest.raises(InputError, match="without 10-minute, hourly or daily rain"):
        read("station_abbr;reference_timestamp;rre150m0\nA;01.06.2020 00:00;80")


def test_the_real_files_hold_their_known_totals(data):
    def records(name, stations=None, **settings):
        folder = data / "formats/gauges"
        return read_gauge_file(
            folder / name, stations and folder / stations, CsvSettings(**settings)
        ).records

    swiss = records("meteoswiss/ogd-smn_int_h_recent.csv", "meteoswiss/ogd-smn_meta_stations.csv")
    assert swiss["mm"].sum() == pytest.approx(818.0)
    assert swiss.loc[0, ["lon", "lat"]].tolist() == pytest.approx([7.87, 46.67], abs=0.01)
    orly = records("meteofrance/Q_91_latest-2023-2024_RR-T-Vent.csv.gz").query(
        "station == '91027002'"
    )
    assert orly["mm"].sum() == pytest.approx(1443.9)
    assert format_time(orly["stamp_s"].min()) == "2023-01-02T06:00:00Z"
    campbell = records("loggers/Science Center AWS_Hourly-06.12.18.dat", timezone="+02:00")
    assert campbell["mm"].sum() == pytest.approx(16.51)
    assert set(campbell["station"]) == {"Science Center AWS"}
    older = records("loggers/2008_A06_PRCP.csv", tip_mm=0.254)
    assert older["mm"].sum() == pytest.approx((14018 - 12891) * 0.254)
    assert format_time(older["stamp_s"].min()) == "2006-11-06T23:01:46Z"


def test_a_real_hobo_log_gives_the_hours_that_pandas_counts(data, project):
    path = data / "formats/gauges/loggers/20200416_A03_PRCP.csv"
    theirs = pd.read_csv(path, skiprows=2, header=None, usecols=[1, 2]).dropna()
    times = pd.to_datetime(theirs[1], format="%m/%d/%y %H:%M:%S") + pd.Timedelta(hours=6)
    hours = theirs[2].diff().set_axis(times).resample("1h", closed="right", label="right").sum()
    listed = {"s.csv": HILL.replace("Hill", "A03_PRCP")}
    network = {"stations": "s.csv", "tip_mm": 0.254, "duration": "1h"}
    (project.folder / "g.csv").write_bytes(path.read_bytes())
    found = Planned(project, listed, ("2019-05-02", "2020-01-01"), **network).mm["A03_PRCP"]
    expected = hours["2019-04-02":"2020-01-31"] * 0.254
    assert expected.sum() > 100
    assert [found[end] for end in expected.index.strftime("%m-%d %H:%M")] == pytest.approx(
        expected.tolist()
    )


def test_every_real_file_is_known_for_what_it_is(data):
    refused = {"Q_descriptif": "not a kind of file", "data_stream": "only zust (Friction velocity)"}
    kinds = {"gauges": "gauges", "composites": "rain product", "freezing-level": "freezing levels"}
    for folder, kind in kinds.items():
        for path in filter(Path.is_file, (data / "formats" / folder).rglob("*")):
            found = identify(path)
            if cause := next((why for name, why in refused.items() if name in path.name), None):
                assert cause in found.reason
            elif path.suffix != ".grib" or find_spec("eccodes"):
                assert found.kind == ("station list" if "station" in path.name.lower() else kind), (
                    path
                )
