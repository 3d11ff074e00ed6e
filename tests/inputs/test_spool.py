import errno
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from rainmill.inputs.gauges import spool as module
from rainmill.inputs.gauges.spool import spool

ROW = np.dtype([("key", "i8"), ("order", "i4")])


@pytest.mark.parametrize("rows_at_once", [1, 70, 10_000])
def test_rows_come_back_once_by_key_and_in_their_order(monkeypatch, rows_at_once):
    monkeypatch.setattr(module, "ROWS_AT_ONCE", rows_at_once)
    keys = np.random.default_rng(0).integers(-20, 20, 500) * 86_400
    rows = np.rec.fromarrays([keys, np.arange(500)], dtype=ROW)
    with spool() as own:
        for part in np.split(rows, [0, 3, 3, 200, 201, 480]):
            own.add(part["key"], part)
        groups, again = list(own.groups()), list(own.groups())
    by_key = [sorted(group.tolist(), key=lambda row: row[0]) for group in groups]
    assert [row for group in by_key for row in group] == sorted(rows.tolist())
    assert sum(len(set(group["key"])) for group in groups) == len(set(keys))
    assert max(map(len, groups)) < rows_at_once + np.unique(keys, return_counts=True)[1].max()
    assert np.array_equal(np.concatenate(groups), np.concatenate(again))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_names_the_folder_and_the_way_out(monkeypatch):
    monkeypatch.setattr(module, "ROWS_AT_ONCE", 1)
    monkeypatch.setattr(module.tempfile, "TemporaryFile", partial(Path("/dev/full").open, "w+b"))
    with pytest.raises(OSError, match="TMPDIR") as error, spool() as own:
        own.add(np.zeros(3, int), np.zeros(3, ROW))
    assert error.value.errno == errno.ENOSPC
    assert error.value.filename == module.tempfile.gettempdir()
