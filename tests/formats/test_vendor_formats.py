"""The formats that xradar reads. The real samples are in tests/real_cases."""

import gzip
import struct
import zlib

import numpy as np
import pytest
import xradar

from rainmill import NO_ECHO_DBZ, read_volume
from rainmill.formats.radar_file import format_of
from tests.support.sweeps import write_odim

RAYS = np.arange(360)


def marked(no_signal, forty_dbz, dtype):
    """An echo in the ray due east, in the third of four gates."""
    stored = np.full((360, 4), no_signal, dtype)
    stored[90, 2] = forty_dbz
    return stored


def furuno(path):
    words = dict.fromkeys(range(78), 0) | {0: 156, 1: 10}
    words |= {48: 1, 49: 60, 50: 360, 51: 4, 52: 250, 68: 2}  # a PPI with DBZH alone
    header = bytearray(struct.pack("<78H", *words.values()))
    struct.pack_into("<H5BxH5Bx", header, 4, 2020, 6, 1, 12, 0, 0, 2020, 6, 1, 12, 0, 10)
    struct.pack_into("<3i", header, 26, 5_000_000, 900_000, 10_000)
    angles = np.column_stack([0 * RAYS, 100 * RAYS + 50, 0 * RAYS + 150, 0 * RAYS])
    path.write_bytes(header + np.hstack([angles, marked(0, 36768, int)]).astype("<u2").tobytes())


def rainbow(path):
    def blob(number, values):
        packed = struct.pack(">I", values.nbytes) + zlib.compress(values.tobytes())
        head = f'<BLOB blobid="{number}" size="{len(packed)}" compression="qt">\n'
        return head.encode() + packed + b"\n</BLOB>\n"

    header = """<volume version="5.34.16" datetime="2020-06-01T12:00:00" type="azi">
<scan name="x.azi" time="12:00:00" date="2020-06-01"><pargroup refid="p"><anglestep>1</anglestep>
<antdirection>0</antdirection></pargroup><slice refid="0"><posangle>1.5</posangle>
<startrange>0</startrange><stoprange>1</stoprange><rangestep>0.25</rangestep>
<anglestep>1</anglestep><antspeed>36</antspeed><slicedata time="12:00:00" date="2020-06-01">
<rayinfo refid="startangle" blobid="0" rays="360" depth="16"/>
<rawdata blobid="1" rays="360" type="dBZ" bins="4" min="-31.5" max="95.5" depth="8"/>
</slicedata></slice></scan><sensorinfo type="rainbow" id="X" name="X"><lon>9</lon><lat>50</lat>
<alt>100</alt><wavelen>0.053</wavelen></sensorinfo></volume>
<!-- END XML -->
"""
    starts = np.rint(RAYS * 65536 / 360).astype(">u2")
    path.write_bytes(header.encode() + blob(0, starts) + blob(1, marked(0, 144, "u1")))


def nexrad(path):
    """One cut of message 31, uncompressed, after 134 empty metadata records."""
    day, noon_ms, records = 18415, 12 * 3_600_000, []
    for ray, gates in enumerate(marked(0, 146, "u1")):
        volume = b"RVOL" + struct.pack(">HBBffhH5fH2x", 44, 1, 0, 50, 9, 90, 10, *[0] * 5, 12)
        cut, radial = b"RELV" + struct.pack(">Hhf", 12, 0, 0), b"RRAD" + struct.pack(">H14x", 20)
        moment = (
            b"DREF" + struct.pack(">4xHhhhhBBff", 4, 125, 250, 0, 0, 0, 8, 2, 66) + gates.tobytes()
        )
        status = 3 if ray == 0 else 4 if ray == 359 else 1
        facts = noon_ms + 25 * ray, day, ray + 1, ray + 0.5, 0, 180, 2, status, 1, 1, 1.5, 0, 0, 4
        body = b"TEST" + struct.pack(">IHHfBxHBBBBfBbH", *facts)
        body += struct.pack(">10I", 72, 116, 128, 148, *[0] * 6) + volume + cut + radial + moment
        head = struct.pack(">12xHBBHHIHH", (16 + len(body)) // 2, 0, 31, ray, day, noon_ms, 1, 1)
        records.append(head + body)
    start = b"AR2V0006.001" + struct.pack(">II", day, noon_ms) + b"TEST"
    path.write_bytes(start + bytes(134 * 2432) + b"".join(records))


def cfradial_2(path):
    edits = {"dataset1/where/rscale": 250.0}
    tree = read_volume(write_odim(path, sweeps={1.5: marked(-32, 40, float)}, edits=edits))
    tree.attrs["history"] = ""
    xradar.io.to_cfradial2(tree, path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("write", "name"),
    [(furuno, "Furuno"), (rainbow, "Rainbow 5"), (nexrad, "NEXRAD"), (cfradial_2, "CfRadial 2")],
)
def test_a_marked_gate_has_its_place_and_value_and_no_signal_is_dry(tmp_path, write, name, pack):
    write(path := tmp_path / "no suffix")
    path.write_bytes(pack(path.read_bytes()))
    tree = read_volume(path)
    dbz = tree["sweep_0"]["DBZH"]
    assert format_of(path) == name
    assert dbz.sel(azimuth=90.5, range=625, method="nearest", tolerance=0.01) == pytest.approx(40)
    assert (dbz == NO_ECHO_DBZ).sum() == dbz.size - 1
    site = [tree[key].item() for key in ("longitude", "latitude", "altitude")]
    assert site == pytest.approx([9, 50, 100]) and tree["sweep_fixed_angle"] == 1.5
    assert tree["time_coverage_start"] == "2020-06-01T12:00:00Z"
