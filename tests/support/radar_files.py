"""Small files in the vendors' formats, written from their specifications.

By default each has one sweep of 360 rays at 1.5 deg with four gates of 250 m, from 9 E 50 N at
100 m. It starts at noon on 1 June 2020. Its only echo is 40 dBZ, due east in the third gate.
"""

import bz2
import struct
import zlib

import h5py
import netCDF4
import numpy as np

from tests.support.sweeps import write_odim

RAYS = np.arange(360)
FILL = -9999.0


def marked(no_signal, forty_dbz, dtype):
    stored = np.full((360, 4), no_signal, dtype)
    stored[90, 2] = forty_dbz
    return stored


def furuno(path, azimuth_deg=RAYS + 0.5):
    words = dict.fromkeys(range(78), 0) | {0: 156, 1: 10}
    words |= {48: 1, 49: 60, 50: 360, 51: 4, 52: 250, 68: 2}  # a PPI with DBZH alone
    header = bytearray(struct.pack("<78H", *words.values()))
    struct.pack_into("<H5BxH5Bx", header, 4, 2020, 6, 1, 12, 0, 0, 2020, 6, 1, 12, 0, 10)
    struct.pack_into("<3i", header, 26, 5_000_000, 900_000, 10_000)
    angles = np.column_stack([0 * RAYS, np.rint(100 * azimuth_deg), 0 * RAYS + 150, 0 * RAYS])
    path.write_bytes(header + np.hstack([angles, marked(0, 36768, int)]).astype("<u2").tobytes())
    return path


def rainbow(path, azimuth_deg=RAYS + 0.5, half_step_deg=0.5, counts=None, edits=()):
    """`edits` replaces pieces of the header."""

    def blob(number, values):
        packed = struct.pack(">I", values.nbytes) + zlib.compress(values.tobytes())
        head = f'<BLOB blobid="{number}" size="{len(packed)}" compression="qt">\n'
        return head.encode() + packed + b"\n</BLOB>\n"

    header = """<volume version="5.34.16" datetime="2020-06-01T12:00:00" type="azi">
<scan name="x.azi" time="12:00:00" date="2020-06-01"><pargroup refid="p"><anglestep>1</anglestep>
<start_range>0</start_range></pargroup><slice refid="0"><posangle>1.5</posangle>
<stoprange>1</stoprange><rangestep>0.25</rangestep>
<antspeed>36</antspeed><slicedata time="12:00:00" date="2020-06-01">
<rayinfo refid="startangle" blobid="0" rays="360" depth="16"/>
<rayinfo refid="stopangle" blobid="2" rays="360" depth="16"/>
<rawdata blobid="1" rays="360" bins="4" type="dBZ" min="-31.5" max="95.5" depth="8"/>
</slicedata></slice></scan><sensorinfo type="rainbow" id="X" name="X"><lon>9</lon><lat>50</lat>
<alt>100</alt><wavelen>0.053</wavelen><beamwidth>1.3</beamwidth></sensorinfo></volume>
<!-- END XML -->
"""
    for old, new in dict(edits).items():
        assert old in header
        header = header.replace(old, new)
    starts, stops = (_binary_angle(azimuth_deg + s * half_step_deg).astype(">u2") for s in (-1, 1))
    counts = marked(0, 144, "u1") if counts is None else counts
    path.write_bytes(header.encode() + blob(0, starts) + blob(1, counts) + blob(2, stops))
    return path


def _binary_angle(degrees, bits=16):
    return np.rint(np.asarray(degrees) * 2**bits / 360).astype(np.int64) % 2**bits


def iris(path, azimuth_deg=RAYS + 0.5, half_step_deg=0.5, lat=50, fixed_deg=1.5, gates_of=()):
    """One-byte dBZ, and a velocity of 5 m/s in the echo.

    `gates_of` gives some rays of dBZ fewer gates, or none at all.
    """
    noon = struct.pack("<iHhhh", 43_200, 0x800, 2020, 6, 1)
    body = b""
    for data_type in (2, 3):
        about = 1, 360, 0, 360, 360, _binary_angle(fixed_deg), 8, data_type
        body += struct.pack("<h10x12s5hHhH36x", 24, noon, *about)
    for ray, counts in enumerate(zip(marked(0, 144, "u1"), marked(0, 176, "u1"), strict=True)):
        start, stop = (azimuth_deg[ray] + sign * half_step_deg for sign in (-1, 1))
        for gates, values in zip((dict(gates_of).get(ray, 4), 4), counts, strict=True):
            head = *_binary_angle([start, 1.5, stop, 1.5]), gates, ray // 36
            body += (struct.pack("<7H", 0x8008, *head) + values.tobytes()) * bool(gates) + b"\1\0"
    records = [
        (struct.pack("<2h8x", 2 + number, 1) + body[at : at + 6132]).ljust(6144, b"\0")
        for number, at in enumerate(range(0, len(body), 6132))
    ]
    product, ingest = bytearray(6144), bytearray(6144)
    struct.pack_into("<h2xi4xh10xH", product, 0, 27, 6144 * (2 + len(records)), 26, 15)
    struct.pack_into("<i24xi12xi", product, 452, 1000, 533, 4)  # PRF, wavelength, gates
    struct.pack_into("<h92xh4x12s", ingest, 0, 23, 1, noon)
    struct.pack_into("<2I8xH2xi", ingest, 180, *_binary_angle([lat, 9], 32), 360, 10_000)
    struct.pack_into("<I", ingest, 628, 0b1100)  # the data types
    struct.pack_into("<2i2h2i", ingest, 1264, 12_500, 87_500, 4, 4, 25_000, 25_000)
    struct.pack_into("<H4xh", ingest, 1424, 4, 1)
    struct.pack_into("<i60x2I", ingest, 1744, 533, *_binary_angle([1.3, 1.3], 32))
    path.write_bytes(b"".join([product, ingest, *records]))
    return path


def gamic(path, azimuth_deg=RAYS + 0.5, half_step_deg=0.5, **how):
    rays = {
        "azimuth_start": (azimuth_deg - half_step_deg) % 360,
        "azimuth_stop": (azimuth_deg + half_step_deg) % 360,
        "elevation_start": np.full(360, 1.5),
        "elevation_stop": np.full(360, 1.5),
        "timestamp": 1_591_012_800_000_000 + 25_000 * RAYS,
    }
    with h5py.File(path, "w") as file:
        file.create_group("where").attrs.update(lon=9.0, lat=50.0, height=100.0)
        about = {"elevation": 1.5, "range_step": 125.0, "range_samples": 2, "range_start": 0.0}
        file.create_group("scan0/how").attrs.update(about | {"radar_wave_length": 0.032} | how)
        file["scan0/ray_header"] = np.rec.fromarrays(list(rays.values()), names=list(rays))
        file["scan0/moment_0"] = marked(0, 144, "u1")
        file["scan0/moment_0"].attrs.update(moment="Zh", dyn_range_min=-31.5, dyn_range_max=95.5)
    return path


def nexrad(path, azimuth_deg=RAYS + 0.5, cuts_deg=(1.5,), compressed=False, lost_end=None):
    """Message 31 after 134 empty metadata records. The velocity has a gate more than the dBZ.

    A compressed file has a status message among its rays. The cut `lost_end` lacks its last ray.
    """
    day, noon_ms, messages = 18415, 12 * 3_600_000, []

    def message(kind, body):
        size = (16 + len(body)) // 2
        return struct.pack(">12xHBBHHIHH", size, 0, kind, 0, day, noon_ms, 1, 1) + body

    def moment(name, counts, zero):
        return (
            name + struct.pack(">4xHhhhhBBff", len(counts), 125, 250, 0, 0, 0, 8, 2, zero) + counts
        )

    blocks = b"RVOL" + struct.pack(">HBBffhH5fH2x", 44, 1, 0, 50, 9, 90, 10, *[0] * 5, 12)
    blocks += b"RELV" + struct.pack(">Hhf", 12, 0, 0) + b"RRAD" + struct.pack(">H14x", 20)
    for cut, elevation_deg in enumerate(cuts_deg, 1):
        for ray, gates in enumerate(marked(0, 146, "u1")[: -1 if cut == lost_end else None]):
            status = {0: 3 if cut == 1 else 0, 359: 4 if cut == len(cuts_deg) else 2}.get(ray, 1)
            when = noon_ms + 25 * (360 * (cut - 1) + ray), day, ray + 1
            where = azimuth_deg[ray], 0, 214, 2, status, cut, 1, elevation_deg, 0, 0, 5
            body = b"TEST" + struct.pack(">IHHfBxHBBBBfBbH", *when, *where)
            body += struct.pack(">10I", 72, 116, 128, 148, 180, *[0] * 5) + blocks
            body += moment(b"DREF", gates.tobytes(), 66) + moment(b"DVEL", bytes([139] * 5), 129)
            messages.append(message(31, body + b"\0"))
    records = [
        bytes(134 * 2432),
        *(b"".join(messages[n : n + 120]) for n in range(0, len(messages), 120)),
    ]
    if compressed:
        records[1] += message(2, bytes(2404))
        records = [struct.pack(">i", len(packed)) + packed for packed in map(bz2.compress, records)]
    path.write_bytes(
        b"".join([b"AR2V0006.001", struct.pack(">II", day, noon_ms), b"TEST", *records])
    )
    return path


def cfradial(path, azimuth_deg=RAYS + 0.5, elevations_deg=(1.5,), **variables):
    """Each of `variables` is values, or values and attributes, and None leaves one out.

    Those that the file has anyway keep their dimensions. The others get them by their shape.
    """
    sweeps, rays = len(elevations_deg), len(azimuth_deg)
    usual = {
        "time": (np.arange(sweeps * rays) / 36, {"units": "seconds since 2020-06-01T12:00:00Z"}),
        "azimuth": np.tile(azimuth_deg, sweeps),
        "elevation": np.repeat(elevations_deg, rays),
        "fixed_angle": elevations_deg,
        "sweep_start_ray_index": rays * np.arange(sweeps),
        "sweep_end_ray_index": rays * np.arange(sweeps) + rays - 1,
        "longitude": 9.0,
        "latitude": 50.0,
        "altitude": 100.0,
        "range": 125.0 + 250 * np.arange(4),
        "DBZ": np.tile(marked(FILL, 40, "f4"), (sweeps, 1)),
    }
    with netCDF4.Dataset(path, "w") as file:
        sizes = {"sweep": sweeps, "time": sweeps * rays}
        for name, given in (usual | variables).items():
            if given is None:
                continue
            has_attributes = isinstance(given, tuple) and isinstance(given[-1], dict)
            values, about = (given[0], dict(given[1])) if has_attributes else (given, {})
            values = np.asarray(values)
            sizes |= {"range": values.size} if name == "range" else {}
            by_size = {size: dimension for dimension, size in sizes.items()}
            dimensions = [by_size.get(size, "n_points") for size in values.shape]
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            fill = about.pop("_FillValue", FILL if values.dtype.kind == "f" else None)
            variable = file.createVariable(name, values.dtype, dimensions, fill_value=fill)
            variable[...] = values
            variable.setncatts(about)
    return path


def odim(path, azimuth_deg=RAYS + 0.5, half_step_deg=0.5, edits=()):
    angles = {
        "dataset1/how/startazA": azimuth_deg - half_step_deg,
        "dataset1/how/stopazA": azimuth_deg + half_step_deg,
        "dataset1/where/rscale": 250.0,
    }
    return write_odim(path, sweeps={1.5: marked(-32, 40, float)}, edits=angles | dict(edits))
