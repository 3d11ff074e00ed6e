import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rainmill.formats.instruments.drop_file import read_drop_file
from rainmill.formats.instruments.drop_options import DropOptions
from rainmill.formats.instruments.mrr import read_mrr
from rainmill.methods.drops.drop_spectra import DropFilter, raindrops
from rainmill.model.drops import PARSIVEL_DIAMETERS_MM, PARSIVEL_SPEEDS_M_S, Phase
from rainmill.model.errors import InputError, UnreadableFileError
from rainmill.model.time import parse_time
from tests.support.drops import FIELDS, spectrum, telegram, write_log

TIMES = pd.date_range("2020-06-13T12:01", periods=3, freq="1min")
COUNTS = spectrum((120, 30, 2)).ravel()


def read(path, **options):
    return read_drop_file(path, DropOptions(**options))


def counts_of(file):
    return np.vstack([batch.toarray() for batch in file.batches])


def words(separator, form="03"):
    return separator.join(format(count, form) for count in COUNTS)


NAMES = ",".join(f"spectrum({n})" for n in range(1, 1025))
TAGGED = ";".join(str(count or "") for count in COUNTS)
DIALECTS = {
    "plain": ("", "{:%Y%m%d%H%M%S};0001.500;0058.68;62;-9.999;" + words(";") + ";", {}),
    "packed in quotes": ("", '7,"{:%d-%m-%Y %H:%M:%S}","0001.500","' + words(",") + ',","0"', {}),
    "slashes": ("", "{:%Y-%m-%dT%H:%M:%SZ};0001.500;" + words("/") + "/R", {}),
    "date and clock": ("", "{0:%d.%m.%Y}\t{0:%H:%M:%S}\t0001,500\t" + words("\t"), {}),
    "clock first": ("", "{0:%H:%M:%S};{0:%d.%m.%Y};0001.500;" + words(";"), {}),
    "spaces": ("", "{:%Y/%m/%d %H:%M:%S} 0001.500 " + words(" "), {}),
    "headings": (
        f"title\nTIMESTAMP,n,rainIntensity,{NAMES}\n",
        "{},4,1.5,".replace("{}", "{:%F %T}") + words(",", ""),
        {},
    ),
    "the maker's program": (
        "Date;Time;Intensity of precipitation (mm/h);Spectrum\n",
        "{0:%d.%m.%Y};{0:%H:%M:%S};1,5;<SPECTRUM>" + TAGGED + ";</SPECTRUM>",
        {},
    ),
    "blocks": (
        "",
        "[{:%F %T}\nTYP OP4A\n01:0001.500\n20:00:30:27\n21:01.01.2000\n93:" + words(";") + ";]",
        {},
    ),
    "blocks by the sensor's clock": (
        "",
        "01:0001.500\n20:{0:%T}\n21:{0:%d.%m.%Y}\n93:" + words(";") + ";\n\x03",
        {},
    ),
    "named": (
        "",
        "1.5,7,{:%F %T}," + "0," * 32 + words(",", ""),
        {"fields": [1, "-", "time", 91, 93]},
    ),
    "brackets": ("", "[{:%Y%m%d_%H%M%S}];0001.500;" + words(";"), {}),
    "stamps after blocks": ("", "01:0001.500\n93:" + words(";") + "\n{:%F %T}", {}),
    "local time": ("", "{:%F 14:%M:%S};0001.500;" + words(";"), {"timezone": "Europe/Berlin"}),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_telegram_reads_however_the_site_writes_it(tmp_path, dialect):
    head, line, options = DIALECTS[dialect]
    (path := tmp_path / "log").write_text(head + "".join(line.format(t) + "\n" for t in TIMES))
    file = read(path, **options)
    assert file.end_s.tolist() == [time.timestamp() for time in TIMES]
    assert (counts_of(file) == COUNTS).all()
    assert (file.sensor_rate_mm_h.tolist(), file.length_s.tolist()) == ([1.5] * 3, [60] * 3)
    assert file.unreadable_records == 0


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.replace("X", "Zürich").encode("cp1252")),
    ],
)
def test_the_way_that_a_log_is_saved_changes_nothing(tmp_path, save):
    (path := tmp_path / "log").write_bytes(
        save("\n".join(telegram(t, (120, 30, 2)) for t in TIMES))
    )
    file = read(path, fields=FIELDS)
    assert (counts_of(file) == COUNTS).all() and file.phase.tolist() == [Phase.LIQUID] * 3


def test_corrupt_lines_are_counted_and_the_others_kept(tmp_path):
    lines = [telegram(t, (120, 30, 2)) for t in pd.date_range(TIMES[0], periods=110, freq="1min")]
    lines[0], lines[2] = lines[0][900:], lines[2][:2000]
    lines[4], lines[5] = lines[4].replace(";120;", ";1?0;"), lines[5].replace(";000", "", 1)
    lines[6], lines[7] = lines[6] + lines[7], lines[8].replace("2020", "2090")
    lines[9], lines[10] = lines[9].replace("-06-", "-66-"), lines[10].replace(";120;", ";-20;")
    file = read(write_log(tmp_path / "log", lines))
    is_sound = np.isfinite(file.end_s)
    assert (file.unreadable_records + (~is_sound).sum(), is_sound.sum()) == (8, 102)
    assert (counts_of(file)[is_sound] == COUNTS).all()


def test_a_gzip_file_that_breaks_off_gives_its_whole_lines(tmp_path):
    ends = pd.date_range(TIMES[0], periods=400, freq="1min")
    packed = gzip.compress("\n".join(telegram(t, (n, 3, 2)) for n, t in enumerate(ends)).encode())
    (path := tmp_path / "log.gz").write_bytes(packed[: len(packed) // 2])
    file = read(path)
    assert 150 < len(file.end_s) < 250 and file.unreadable_records == 1


@pytest.mark.parametrize(
    ("line", "options", "message"),
    [
        ("{:%F %T},0,0," + words(",", ""), {}, "unclear which 1,024 numbers.*fields"),
        ("{0:%F %T};{0:%d.%m.%Y %T};" + words(";"), {}, "several times.*fields"),
        ("{:%F %T};0001.500;062;" + words(";"), {"fields": ["time", 1, 93]}, "do not stand where"),
        ("{:%F %T};OK;" + words(";"), {"fields": ["time", 1]}, "field 01 is no number"),
        ("{:%F %T};0001.500;62", {}, "no line has the 1,024 counts"),
        ("{:%F %M:00:00};" + words(";"), {}, "3600 s apart.*interval_s"),
        ("2020-06-13 12:00:05;" + words(";"), {}, "set interval_s"),
        ("2020-06-13 12:00;" + words(";"), {"interval_s": 30}, "lost its seconds"),
        ("{:%F %T};0001.500;0100.10;" + words(";"), {"fields": FIELDS}, "no weather code"),
    ],
)
def test_what_a_log_leaves_open_is_named(tmp_path, line, options, message):
    with pytest.raises(UnreadableFileError, match=message):
        read(write_log(tmp_path / "log", [line.format(t) for t in TIMES]), **options)


def test_an_open_order_of_day_and_month_stops_the_run_rather_than_lose_the_file(tmp_path):
    path = write_log(tmp_path / "log", [f"01-11-2018 {t:%T};{words(';')}" for t in TIMES])
    with pytest.raises(InputError, match="set day_first") as caught:
        read(path)
    assert not isinstance(caught.value, UnreadableFileError)
    assert read(path, day_first=True).end_s[0] == parse_time("2018-11-01T12:01")


def test_one_corrupt_date_does_not_decide_the_order_of_day_and_month(tmp_path):
    days = ["10/05", "10/05", "18/05", "10/05"]
    lines = [f"{day}/2018 12:0{n}:00;{words(';')}" for n, day in enumerate(days)]
    with pytest.raises(InputError, match="set day_first"):
        read(write_log(tmp_path / "log", lines))


def test_a_changed_interval_is_followed_a_gap_is_not_and_a_reset_clock_is_dropped(tmp_path):
    steps_s = np.repeat([30, 900, 30, 60], [20, 1, 20, 60])
    ends = [
        *(TIMES[0] + pd.to_timedelta(steps_s.cumsum(), "s")),
        *pd.date_range("2000", None, 9, "60s"),
    ]
    file = read(write_log(tmp_path / "log", list(map(telegram, ends))))
    assert file.length_s[:101].tolist() == [30] * 41 + [60] * 60
    assert np.isnan(file.end_s).tolist() == [False] * 101 + [True] * 9


def test_the_hour_that_summer_time_repeats_is_told_by_the_order(tmp_path):
    ends = pd.date_range("2020-10-24T23:50", periods=140, freq="1min", tz="UTC")
    path = write_log(tmp_path / "log", [telegram(t) for t in ends.tz_convert("Europe/Berlin")])
    assert read(path, timezone="Europe/Berlin").end_s.tolist() == [t.timestamp() for t in ends]


def test_disdrodb_is_read_by_the_names_of_its_axes_and_a_gap_is_not_dry(tmp_path):
    counts = np.array([spectrum((120, 30, 2))] * 3, float)
    counts[1] = np.nan
    axes = {
        "velocity_bin_center": PARSIVEL_SPEEDS_M_S,
        "diameter_bin_center": PARSIVEL_DIAMETERS_MM,
    }
    dataset = xr.Dataset({"raw_drop_number": (("time", *axes), counts)}, {"time": TIMES} | axes)
    for number, order in enumerate([("time", *axes), (*reversed(axes), "time")]):
        path = tmp_path / f"{number}.nc"
        dataset.transpose(*order).assign_attrs(sensor_name="PARSIVEL2").to_netcdf(path)
        file = read(path)
        assert np.isnan(file.end_s).tolist() == [False, True, False]
        assert (counts_of(file)[[0, 2]] == COUNTS).all()
    dataset.assign_attrs(sensor_name="LPM").to_netcdf(tmp_path / "other.nc")
    with pytest.raises(InputError, match="area of a LPM is not known; set area_mm2"):
        read(tmp_path / "other.nc")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(sorted(DIALECTS)),
    st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=3)), max_size=6),
)
def test_a_mutated_log_gives_records_or_a_named_error(tmp_path, dialect, edits):
    head, line, options = DIALECTS[dialect]
    content = bytearray((head + "".join(line.format(t) + "\n" for t in TIMES)).encode())
    for place, new in edits:
        at = int(place**6 * len(content))
        content[at : at + 1] = new
    (path := tmp_path / "log").write_bytes(content)
    try:
        file = read(path, **options)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert len(file.end_s) == len(counts_of(file)) > 0


@pytest.mark.parametrize(
    ("name", "first_end", "seconds", "particles", "rates_mm_h"),
    [
        ("Lindenberg_Parsivel_20231204.log", "2023-12-04T00:00:47", 60, [0, 0, 0], [0, 0, 0]),
        ("bucharest_0000000123_20231025221800.txt", "2023-10-25T22:18:04", 5, [21], [2.356]),
        ("granada.dat", "2021-02-08T20:08", 60, [0, 129, 971], [0, 0.837, 4.58]),
        ("hyytiala.txt", "2024-01-14T00:00", 60, [0, 0, 0], [0, 0, 0]),
    ],
)
def test_real_telegrams_give_their_own_count_and_rate(
    data, name, first_end, seconds, particles, rates_mm_h
):
    file = read(data / "drops/telegrams" / name)
    assert (file.end_s[0], file.length_s[0]) == (parse_time(first_end), seconds)
    assert (counts_of(file).sum(axis=1).tolist(), file.unreadable_records) == (particles, 0)
    assert file.sensor_rate_mm_h.tolist() == rates_mm_h
    assert raindrops(file, file.bins, 0, DropFilter()).rate_mm_h == pytest.approx(
        rates_mm_h, rel=0.01
    )


@pytest.mark.parametrize(("name", "within"), [("0308.ave.gz", 0.02), ("20230323_101000.nc", 0.1)])
def test_a_micro_rain_radars_spectra_give_its_own_rate_and_reflectivity(data, name, within):
    file, own = read(data / "drops/mrr" / name), read_mrr(data / "drops/mrr" / name)[0]
    drops = raindrops(file, file.bins, (file.altitude_m or 0) + file.height_m, DropFilter())
    assert drops.rate_mm_h.sum() == pytest.approx(own.rate_mm_h[:, 2].sum(), rel=within)
    assert np.median(np.abs(10 * np.log10(drops.z) - own.dbz[:, 2])) < 0.3
