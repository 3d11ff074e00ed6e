import pytest

from rainmill.model.time import DAY_S, HOUR_S, Windows, format_duration, parse_duration, parse_time


@pytest.mark.parametrize("text", ["1970-01-02", "1970-01-02 00:00", "1970-01-02T02:00+02:00"])
def test_times_are_utc(text):
    assert parse_time(text) == DAY_S


@pytest.mark.parametrize(("text", "name"), [("2.5min", "150s"), ("60 min", "1h"), ("1D", "24h")])
def test_durations_have_one_name(text, name):
    assert format_duration(parse_duration(text)) == name


@pytest.mark.parametrize("text", ["5", "0s", "-1h", "0.5s", "1 month"])
def test_other_durations_are_refused(text):
    with pytest.raises(ValueError, match="write it like"):
        parse_duration(text)


def test_a_step_that_starts_on_a_window_end_belongs_to_the_next():
    days = Windows(DAY_S, 6 * HOUR_S)
    assert days.end_of(6 * HOUR_S - 1) == 6 * HOUR_S
    assert days.end_of(6 * HOUR_S) == 30 * HOUR_S
    assert list(days.ends_overlapping(0, 30 * HOUR_S)) == [6 * HOUR_S, 30 * HOUR_S]


def test_windows_nest_only_where_their_edges_meet():
    assert Windows(HOUR_S).nest_in(Windows(DAY_S, 8 * HOUR_S))
    assert not Windows(HOUR_S, 3000).nest_in(Windows(DAY_S))
    assert not Windows(DAY_S, 6 * HOUR_S).nest_in(Windows(DAY_S, 8 * HOUR_S))
