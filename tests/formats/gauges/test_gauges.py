import zipfile

import numpy as np
import pytest

from rainmill.formats.gauges.dwd import read_dwd_gauges
from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.formats.gauges.user_tables import read_csv_gauges
from rainmill.model.errors import InputError
from rainmill.model.time import format_time

CLEAN = """\
station,time,precipitation,lon,lat
Köln,2020-06-13T13:00Z,1.5,9.25,50.5
Köln,2020-06-14T00:00Z,,9.25,50.5
"""


@pytest.fixture
def read(tmp_path):
    def read_content(content, stations=None, **settings):
        path = tmp_path / "gauges.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        if stations:
            (tmp_path / "stations.csv").write_text(stations)
        return read_csv_gauges(
            path, stations and tmp_path / "stations.csv", CsvSettings(**settings)
        )

    return read_content


def stamps(records):
    return [format_time(int(time_s), "%Y-%m-%d %H:%M") for time_s in records["stamp_s"]]


def with_times(*times):
    return "station,time,precipitation\n" + "".join(f"a,{time},1\n" for time in times)


def test_a_clean_table(read):
    records = read(CLEAN)
    assert stamps(records) == ["2020-06-13 13:00", "2020-06-14 00:00"]
    np.testing.assert_array_equal(
        records[["mm", "lon", "lat"]], [[1.5, 9.25, 50.5], [np.nan, 9.25, 50.5]]
    )


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("1.5", '"1,5"').replace(",,", ",NA,"),
        "Rain gauges, June\n\n" + CLEAN.replace("\n", ",,\n,,,\n"),
        CLEAN.replace("station,time,precipitation", "Station ID,Time,Precipitation (mm)"),
        CLEAN.replace("2020-06-13T13:00Z", "13.06.2020 15:00 +02:00"),
        CLEAN.replace("2020-06-13T13:00Z", "6/13/2020 1:00:00 PM UTC"),
        CLEAN.replace("2020-06-14T00:00Z", "2020061324Z"),
        CLEAN.replace("time", "date,time").replace("T", ","),
        CLEAN.encode().replace("ö".encode(), b"\xf6", 1),
    ],
    ids=range(17),
)
def test_a_table_as_people_save_it_reads_the_same(read, saved):
    assert read(saved).equals(read(CLEAN))


@pytest.mark.parametrize("order", [1, -1])
def test_local_time_across_the_end_of_summer_time(read, order):
    clocks = [f"2020-10-25 0{hour}:00" for hour in (1, 2, 2, 3)]
    expected = ["2020-10-24 23:00", "2020-10-25 00:00", "2020-10-25 01:00", "2020-10-25 02:00"]
    assert stamps(read(with_times(*clocks[::order]), timezone="Europe/Berlin")) == expected[::order]


def test_a_gap_in_the_repeated_hour_is_not_guessed_at(read):
    def utc(*clocks):
        content = with_times(*(f"2020-10-25 {clock}" for clock in clocks))
        return [stamp[-5:] for stamp in stamps(read(content, timezone="Europe/Berlin"))]

    assert utc("02:00", "02:00", "02:30") == ["00:00", "01:00", "01:30"]
    with pytest.raises(InputError, match="line 3: this time occurs twice"):
        utc("01:00", "02:00", "03:00")


@pytest.mark.parametrize("date", ["01/02/2020", "2020-02-01 00:00:00"])
def test_settings_settle_what_a_stamp_leaves_open(read, date):
    records = read(with_times(date), timezone="+01:00", day_first=True, end_hour=7)
    assert stamps(records) == ["2020-02-01 06:00"]


def test_stations_match_after_a_spreadsheet_dropped_their_zeros(read):
    records = read("station,time,rain\n00427,2020-06-13T13:00Z,1\n", "id;lon;lat\n427;13,5;52\n")
    assert records.loc[0, ["station", "lon"]].tolist() == ["00427", 13.5]


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (with_times("2020-06-13 13:00"), {}, "line 2.*set timezone"),
        (with_times("01/02/2020 13:00Z"), {}, "line 2.*set day_first"),
        (with_times("2020-06-13"), {"timezone": "UTC"}, "set end_hour"),
        (with_times("2020-03-29 02:30"), {"timezone": "Europe/Berlin"}, "skips this time"),
        (with_times("2020-06-13T13:00Z", "2020-06-31T13:00Z"), {}, "line 3: time '2020-06-31"),
        (CLEAN.replace("1.5", "heavy"), {}, "line 2: precipitation 'heavy' is not a number"),
        (CLEAN.replace("1.5", "1,5"), {}, "line 2: more cells than the header"),
        (CLEAN.replace("9.25", "412000"), {}, "in degrees"),
        (CLEAN.replace("precipitation", "precipitation (mm/h)"), {}, "no header row with"),
        ("", {}, "the file is empty"),
        (CLEAN.replace("\nK", '\n"K', 1), {}, "line 2: a quote is not closed"),
        (
            CLEAN.replace("Z,,", 'Z,"1,234",'),
            {},
            "line 3: precipitation '1,234' may be in thousands",
        ),
    ],
    ids=range(12),
)
def test_what_cannot_be_known_is_asked_for(read, content, settings, message):
    with pytest.raises(InputError, match=message):
        read(content, **settings)


@pytest.mark.parametrize(
    ("column", "labels", "ends", "duration_s"),
    [
        ("RSK", ("20200613", "20200614"), ["2020-06-14 06:00", "2020-06-15 06:00"], 86400),
        ("R1", ("2020061323", "2020061401"), ["2020-06-13 23:00", "2020-06-14 01:00"], 3600),
    ],
)
def test_dwd_windows_gaps_and_moves(tmp_path, column, labels, ends, duration_s):
    places = "Stations_id;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname\n"
    places += "  44; 52.0; 13.0;19500101;20200613;Müritz\n  44; 52.5; 13.5;20200614;   ;Müritz\n"
    values = f"STATIONS_ID;MESS_DATUM; {column};eor\r\n"
    values += f"  44;{labels[0]};  2.5;eor\r\n  44;{labels[1]};-999;eor\r\n"
    with zipfile.ZipFile(tmp_path / "station.zip", "w") as archive:
        archive.writestr("Metadaten_Geographie_00044.txt", places.encode("cp1252"))
        archive.writestr("produkt_x_00044.txt", values)
        archive.extractall(tmp_path)
    for name in ("station.zip", "produkt_x_00044.txt"):
        records, length_s = read_dwd_gauges(tmp_path / name)
        assert (stamps(records), length_s, set(records["station"])) == (ends, duration_s, {"00044"})
        np.testing.assert_array_equal(records[["mm", "lon"]], [[2.5, 13.0], [np.nan, 13.5]])


def test_a_cut_dwd_zip_is_named(tmp_path):
    (tmp_path / "cut.zip").write_bytes(b"PK\x03\x04")
    with pytest.raises(InputError, match=r"cut\.zip: not a usable DWD station file"):
        read_dwd_gauges(tmp_path / "cut.zip")


def test_a_real_daily_value_is_the_sum_of_its_hours(data):
    folder = data / "proetzel-2018-07/gauges"
    daily, _ = read_dwd_gauges(next(folder.glob("daily/*_03987_*")))
    hourly = read_csv_gauges(folder / "hourly.csv", None, CsvSettings()).query("station == '03987'")
    (day,) = daily[np.array(stamps(daily)) == "2018-07-12 06:00"].itertuples()
    hours = hourly[hourly["stamp_s"].between(day.stamp_s - 86399, day.stamp_s)]
    assert day.mm > 10
    assert hours["mm"].sum() == pytest.approx(day.mm, abs=0.5)
