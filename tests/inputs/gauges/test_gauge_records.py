"""Tips, summer time, long readings and several positions, from the file to the planned records."""

import numpy as np
import pandas as pd
import pytest

from rainmill.model.errors import InputError
from tests.support.gauge_records import Planned, rows

TIPS = ["12:01:07", "12:03:40", "12:03:40", "12:05:00", "12:17:31", "12:19:02"]
SUMS = {"06-01 12:05": 0.8, "06-01 12:10": 0, "06-01 12:15": 0, "06-01 12:20": 0.4}
BERLIN = {"end_hour": 7, "timezone": "Europe/Berlin"}


def tips(values, clocks=TIPS):
    values = np.broadcast_to(values, len(clocks))
    return rows(*(f"2020-06-01T{clock}Z,{v}" for clock, v in zip(clocks, values, strict=True)))


@pytest.mark.parametrize(
    ("text", "network"),
    [
        (tips(0.2), {}),
        (tips(0.2), {"label": "start", "duration": "5min"}),
        (tips(0.2, TIPS[::-1]), {}),
        (tips(0.2, TIPS + TIPS), {}),
        (tips(0.2, [clock[:5] for clock in TIPS]), {}),
        (tips(2), {"unit": "0.1mm"}),
        (tips(1), {"tip_mm": 0.2}),
        (tips(0.2), {"tip_mm": 0.2}),
        (tips(range(700, 707), ["12:00:00", *TIPS]), {"tip_mm": 0.2, "cumulative": True}),
        (tips(np.arange(7) / 5, ["12:00:00", *TIPS]), {}),
        (rows(*(f"2020-06-01T{clock}Z" for clock in TIPS), heading="time"), {"tip_mm": 0.2}),
    ],
    ids=range(11),
)
def test_a_log_of_tips_is_summed_and_dry_between_them(project, text, network):
    found = Planned(project, {"g.csv": text}, **network).mm["a"]
    assert found == SUMS


def test_logs_that_overlap_count_once_and_the_time_between_logs_is_missing(project):
    files = {"g1.csv": tips(0.2, TIPS[:5]), "g2.csv": tips(0.2, TIPS[3:])}
    files["g3.csv"] = tips(0.2, ["15:00:01"])
    planned = Planned(project, files)
    assert planned.mm["a"] == SUMS | {"06-01 15:05": 0.2}
    assert "logs of single tips are summed to 5min" in planned.notes


@pytest.mark.parametrize(
    ("values", "total_mm"),
    [([0.2, 0.4, 0.2, 0.4, 0.2, 0.4], 1.8), ([3.2, 3.2, 3.4, 3.6, 3.6, 3.8], 0.6)],
)
def test_double_tips_are_no_count_and_a_resting_count_is_no_rain(project, values, total_mm):
    clocks = ["12:00:00", "12:01:10", "12:02:30", "12:03:00", "12:03:20", "12:04:50"]
    found = Planned(project, {"g.csv": tips(values, clocks)}, tips=True).mm["a"]
    assert sum(found.values()) == pytest.approx(total_mm)


def test_two_logs_under_one_name_are_two_gauges(project):
    other = tips(0.5, ["12:02:00", "12:04:11", "12:18:00", "12:18:20"]).replace("a,9,", "a,8,")
    found = Planned(project, {"g1.csv": tips(0.2), "g2.csv": other}).mm
    assert found["a at 9 50"] == SUMS and sum(found["a at 8 50"].values()) == 2


def test_a_reset_count_and_lost_tips_are_missing_not_dry(project):
    clocks = ["12:00:00", "12:01:00", "12:06:10", "12:22:00", "12:31:00", "12:36:00", "13:02:00"]
    text = tips([7, 8, 9, 0, 1, 2, 40], clocks)
    found = Planned(project, {"g.csv": text}, tips=True, cumulative=True, tip_mm=0.5).mm["a"]
    assert found == {"06-01 12:05": 0.5}


def test_what_only_looks_like_tips_is_not_summed(project):
    wet_hours = tips(0.2, ["01:00", "02:00", "07:00", "11:00", "12:00"])
    assert len(Planned(project, {"g.csv": wet_hours}, label="end").mm["a"]) == 5
    with pytest.raises(InputError, match="tip_mm: the logs seem to count tips"):
        Planned(project, {"g.csv": tips(1)})
    with pytest.raises(InputError, match=r"off the 5min .*tips: true"):
        Planned(project, {"g.csv": tips(0.2)}, tips=False, label="end", duration="5min")
    with pytest.raises(InputError, match="rows at even times are no single tips"):
        hours = rows(*(f"2020-06-01T0{h}:00Z,0" for h in range(5)), heading="time,Regen")
        Planned(project, {"g.csv": hours}, tip_mm=0.2)


@pytest.mark.parametrize(
    ("label", "dates", "expected", "dropped"),
    [
        ("end", "03-27 03-28 03-29 03-30", {"03-27 06": 1, "03-28 06": 2, "03-30 05": 4}, "03-29"),
        (
            "start",
            "03-27 03-28 03-29 03-30",
            {"03-28 06": 1, "03-30 05": 3, "03-31 05": 4},
            "03-29",
        ),
        ("end", "10-23 10-24 10-25 10-26", {"10-23 05": 1, "10-24 05": 2, "10-26 06": 4}, "10-25"),
        ("end", "03-26 03-27 03-29 03-30", {"03-26 06": 1, "03-27 06": 2, "03-30 05": 4}, "03-29"),
    ],
)
def test_daily_readings_keep_their_true_hours_across_a_change_of_clocks(
    project, label, dates, expected, dropped
):
    text = rows(*(f"2020-{date},{mm}" for mm, date in enumerate(dates.split(), 1)))
    planned = Planned(project, {"g.csv": text}, label=label, **BERLIN)
    assert planned.mm["a"] == {f"{end}:00": mm for end, mm in expected.items()}
    assert planned.rejected == [("change of clocks", dropped)]


def test_a_period_on_one_side_of_the_change_has_one_rhythm(project):
    days = pd.date_range("2020-01-01", "2020-12-31").strftime("%Y-%m-%d,1")
    planned = Planned(
        project, {"g.csv": rows(*days)}, ("2020-06-01", "2020-06-05"), label="end", **BERLIN
    )
    assert [about.offset_s for about in planned.seasons.values()] == [5 * 3600]


def test_gauges_that_are_read_an_hour_apart_are_not_taken_for_summer_time(project):
    text = rows("2020-06-01T06:00Z,1", "2020-06-02T06:00Z,1")
    other = text.replace("\na,9", "\nb,8").replace("T06", "T07")
    with pytest.raises(InputError, match="off the 24h"):
        Planned(project, {"g1.csv": text, "g2.csv": other}, label="end")


def daily(*cells, heading="time,precipitation"):
    """From Tuesday 2 June. None leaves the row out."""
    dated = (
        f"2020-06-{day:02}T06:00Z,{cell}" for day, cell in enumerate(cells, 2) if cell is not None
    )
    return rows(*dated, heading=heading)


@pytest.mark.parametrize(
    ("text", "network"),
    [
        (daily("1,1", ",", ",", "30,3", "2,", heading="time,rain,days"), {}),
        (
            daily("1,1", "0,", "0,", "30,3", "2,1", heading="time,rain,Tage"),
            {"columns": {"days": "Tage"}},
        ),
        (daily(1, "*", "*", 30, 2), {}),
        (daily(1, None, "", 30, 2), {"collects_in_gaps": True}),
        (
            rows(
                *(
                    f"2020-06-0{a} 06:00Z,2020-06-0{b} 06:00Z,{mm}"
                    for a, b, mm in [(1, 2, 1), (2, 5, 30), (5, 6, 2)]
                ),
                heading="start,end,rain",
            ),
            {"label": None},
        ),
    ],
    ids=range(5),
)
def test_a_reading_of_several_days_is_not_one_days_rain(project, text, network):
    planned = Planned(project, {"g.csv": text}, **{"label": "end"} | network)
    assert planned.mm["a"] == {"06-02 06:00": 1, "06-06 06:00": 2}
    assert planned.rejected == [("several records in one", "06-05")]


def test_without_a_mark_only_a_weekend_is_taken_to_be_collected(project):
    files = {"g.csv": daily(1, None, 3, 4, None, None, 30, 2)}
    planned = Planned(project, files, label="end")
    assert list(planned.mm["a"].values()) == [1, 3, 4, 2] and "collects_in_gaps" in planned.notes
    planned = Planned(project, files, label="end", collects_in_gaps=False)
    assert list(planned.mm["a"].values()) == [1, 3, 4, 30, 2] and not planned.notes


@pytest.mark.parametrize("form", ["unknown heading", "one name", "two files"])
def test_several_positions_are_never_one_gauge(project, form):
    def table(heading, *places):
        body = (f"x,{lon},50,2020-06-01T1{h}:00Z,{lon}\n" for lon in places for h in (1, 2))
        return f"{heading},lon,lat,time,rain\n" + "".join(body)

    files = {
        "unknown heading": {"g.csv": table("Ort", 8, 9)},
        "one name": {"g.csv": table("station", 8, 9)},
        "two files": {"g.1.csv": table("Ort", 8), "g.2.csv": table("Ort", 9)},
    }[form]
    planned = Planned(project, files, label="end")
    assert [(lon, set(planned.mm[name].values())) for name, lon, _ in planned.stations] == [
        (8, {8}),
        (9, {9}),
    ]
    assert not planned.rejected


def test_a_gauge_that_moves_keeps_its_name(project):
    text = rows("2020-06-01T11:00Z,1") + "a,9.1,50,2020-06-01T12:00Z,2\n"
    assert [name for name, *_ in Planned(project, {"g.csv": text}, label="end").stations] == [
        "a",
        "a",
    ]


def hourly(values):
    times = pd.date_range("2020-06-01T01:00", periods=len(values), freq="1h")
    return rows(*(f"{t.isoformat()}Z,{v}" for t, v in zip(times, values, strict=True)))


def test_running_totals_do_not_pass_for_rain(project):
    short = Planned(project, {"g.csv": hourly([1, 2, 3, 4])}, label="end")
    assert "ONLY RISE" in short.notes and len(short.mm["a"]) == 4
    each_day = {"g.csv": hourly(np.arange(48) % 24 / 2)}
    long = Planned(project, each_day, label="end")
    assert "set cumulative" in long.notes and not long.mm
    stated = Planned(project, each_day, label="end", cumulative=False)
    assert not stated.notes and len(stated.mm["a"]) == 48


def test_999_is_a_code_also_in_a_daily_table(project):
    text = rows("2020-06-01T06:00Z,3", "2020-06-02T06:00Z,999.9", "2020-06-03T06:00Z,999")
    assert Planned(project, {"g.csv": text}, label="end").mm == {"a": {"06-01 06:00": 3}}


def test_hourly_records_before_a_change_to_ten_minutes_are_not_taken_for_those(project):
    clocks = ["01:00", "02:00", "03:00", "04:00", "04:10", "04:20"]
    text = rows(*(f"2020-06-01T{clock}Z,2" for clock in clocks))
    planned = Planned(project, {"g.csv": text}, label="end")
    assert planned.mm == {"a": {"06-01 04:10": 2, "06-01 04:20": 2}}
    assert "span several days or records" in planned.notes
