import pytest

from benchmarks.error_budget import recover
from rainmill.simulate.close_range_scene import CloseRangeScene
from tests.support.reading_once import reading_once


def test_the_budget_recovers_each_planted_fault_and_ends_near_the_gauge(tmp_path):
    with reading_once():
        offset_db, parts_mm, biases = recover(CloseRangeScene(), tmp_path)
    assert offset_db == pytest.approx(1, abs=0.3)
    for source, (found_mm, true_mm) in parts_mm.items():
        assert found_mm == pytest.approx(true_mm, rel=0.15, abs=0.6), source
    assert list(biases) == ["operational", "raw", "static", "wet-static", "event-zr", "episode-zr"]
    assert biases["operational"] < -50 and abs(biases["episode-zr"]) < 8
