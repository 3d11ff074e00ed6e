"""Cut and mutated files give a result or a named error."""

import gzip
import json
import tarfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rainmill import read_volume
from rainmill.config.config import Config
from rainmill.formats.catchments import read_catchments
from rainmill.formats.file_kinds import identify
from rainmill.formats.gauges.gauge_file import read_gauge_file
from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.formats.gauges.stations import read_stations
from rainmill.formats.instruments.drop_file import read_drop_file
from rainmill.formats.instruments.drop_options import DropOptions
from rainmill.formats.instruments.mrr import read_mrr
from rainmill.formats.levels.freezing_levels import read_series
from rainmill.formats.products.product_file import open_product
from rainmill.model.errors import InputError
from tests.formats.gauges.test_gauge_services import DAILY, ECAD, HOURLY, STATIONS
from tests.formats.gauges.test_gauges import CLEAN
from tests.formats.radar.test_dx import dx_bytes
from tests.formats.radar.test_knmi_and_cfradial import write_knmi
from tests.formats.radar.test_lawr_and_mrr import mrr_2_record
from tests.support.drops import FIELDS, rain_lines, write_log
from tests.support.products import radolan
from tests.support.radar_files import furuno, iris, nexrad, rainbow
from tests.support.sweeps import write_odim
from tests.support.x_band import lawr_text

DWD = "STATIONS_ID;MESS_DATUM;QN_8;  R1;eor\n    7;2020060112;    3;   1.5;eor\n"
CONFIG = "radars:\n  a: {files: '*.h5', dated: [{start: 2020-01-01, band: X}]}\ntimestep: 5min\n"
POLYGON = {"type": "Polygon", "coordinates": [[[9, 50], [10, 50], [9, 51], [9, 50]]]}


def gauges(path):
    (path.parent / "stations").write_text(STATIONS)
    settings = CsvSettings(label="end", end_hour=6, timezone="Europe/Berlin")
    return read_gauge_file(path, path.parent / "stations", settings)


def product(path):
    with open_product(path) as maps:
        return maps.read(0)


def tar(path):
    volume = write_odim(path.with_name("v"))
    with tarfile.open(path, "w:gz") as archive:
        archive.add(volume, "v.h5")


def text(content):
    return lambda path: path.write_bytes(content.encode() if isinstance(content, str) else content)


SAMPLES = {
    "odim": (write_odim, read_volume),
    "knmi": (write_knmi, read_volume),
    **{w.__name__: (w, read_volume) for w in (rainbow, iris, nexrad, furuno)},
    "dx": (text(dx_bytes()), read_volume),
    "gzip": (text(gzip.compress(dx_bytes())), read_volume),
    "tar": (tar, lambda path: read_volume(path / "v.h5")),
    "lawr": (text(lawr_text("2020-06-01T12:00", np.full((360, 3), 20.0))), read_volume),
    "radolan": (text(radolan(np.ones((900, 900), "u2"))), product),
    "csv": (text(CLEAN), gauges),
    "dwd": (text(DWD), gauges),
    "knmi hourly": (text(HOURLY), gauges),
    "knmi daily": (text(DAILY), gauges),
    "ecad": (text(ECAD), gauges),
    "stations": (text(STATIONS), read_stations),
    "levels": (
        text("time,freezing_level\n2020-06-01T12:00Z,2500\n"),
        lambda path: read_series(path, "freezing_level", None, None),
    ),
    "telegrams": (
        lambda path: write_log(path, rain_lines("2020-06-01T10:01", 3, 200, 1.6)),
        lambda path: read_drop_file(path, DropOptions(fields=FIELDS)),
    ),
    "mrr": (text(mrr_2_record("200601120000 UTC")), read_mrr),
    "config": (text(CONFIG), Config),
    "geojson": (text(json.dumps({"features": [{"geometry": POLYGON}]})), read_catchments),
    "anything": (text(CLEAN), identify),
}
NOISE = st.binary(max_size=4) | st.sampled_from([b"9" * 30, b"-", b"\n", b'"', b"nan", b"1e999"])


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_a_result_or_a_named_error(tmp_path, name):
    write, read = SAMPLES[name]
    write(sound := tmp_path / "sound")
    assert read(sound) is not None
    content, numbers = sound.read_bytes(), iter(range(10**6))
    places = st.integers(0, len(content)) | st.integers(0, min(len(content), 200))

    @given(st.lists(st.tuples(places, NOISE), max_size=3), st.none() | places)
    def survives(edits, length):
        damaged, path = bytearray(content), tmp_path / f"damaged{next(numbers)}"
        for place, noise in edits:
            damaged[place : place + len(noise)] = noise
        path.write_bytes(damaged[:length])
        try:
            read(path)
        except InputError as error:
            assert path.name in str(error)

    survives()
