"""A radar volume, in which every sweep has its own geometry."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rainmill.model.beam import ground_distance_m
from rainmill.model.units import Field, Integers, Mask, dbz_to_z

MAX_GATES_PER_SWEEP = 50_000_000
MAX_GATES_PER_VOLUME = 200_000_000
SECOND_FILE = "a second file for the same time"
FILLED = "FILLED"
"""The moment that is true at the gates of filled holes."""
_SAME_SITE_DEG = 0.02
SAME_TILT_DEG = 0.09
# What a moment is made from, or replaced by, in a sweep that lacks it.
_STAND_INS = {"DBZH": ("TH",), "ZDR": ("DBZV",)}
OTHER_NAMES = {
    "VRADH": ("VRAD", "VRADDH", "UVRADH", "VRADV"),
    "WRADH": ("WRAD", "UWRADH", "WRADV"),
    **{name: (f"U{name}",) for name in ("RHOHV", "PHIDP", "ZDR")},
}
"""What serves as a moment, best first: its older name, or its uncorrected or vertical twin."""


def check_sweep_size(rays: int, gates: int) -> None:
    if rays * gates > MAX_GATES_PER_SWEEP:
        raise ValueError(
            f"a sweep of {rays} x {gates} is over the limit of {MAX_GATES_PER_SWEEP:,}"
        )


def check_volume_size(shapes: Iterable[tuple[int, int]]) -> None:
    if (gates := sum(rays * count for rays, count in shapes)) > MAX_GATES_PER_VOLUME:
        raise ValueError(f"{gates:,} gates are over the limit of {MAX_GATES_PER_VOLUME:,} a file")


def moments_to_read(present: Collection[str], wanted: Collection[str] | None) -> list[str]:
    """Of the moments in a sweep, those that are wanted or stand in for one. None wants all."""
    if wanted is None:
        return list(present)
    names = set()
    for name in wanted:
        sources = name, *OTHER_NAMES.get(name, ()), *_STAND_INS.get(name, ())
        names.add(next((source for source in sources if source in present), None))
    return [name for name in present if name in names]


@dataclass(frozen=True)
class Site:
    """Where the antenna stands, as far as it is known."""

    lon: float | None = None
    lat: float | None = None
    altitude_m: float | None = None


@dataclass(frozen=True)
class Receiver:
    """What turns a reflectivity back into the power at the antenna, as far as it is known."""

    radar_constant_db: float | None = None
    """dBZ less dBm, at 1 km."""
    antenna_gain_db: float | None = None
    bandwidth_mhz: float | None = None
    receive_loss_db: float | None = None
    """One way, through the dry radome and the waveguide."""
    gas_correction_db_km: float | None = None
    """Two-way: what the processor has added for gases."""

    @property
    def known(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True, eq=False)
class Sweep:
    """One turn of the antenna. Arrays are (ray, gate), with rays by rising azimuth."""

    elevation_deg: float
    azimuth_deg: Field
    ray_elevation_deg: Field
    ray_time_s: Field
    first_gate_centre_m: float
    gate_length_m: float
    gate_count: int
    moments: dict[str, Field]
    flagged_as_clutter: Mask | None = None
    beamwidth_deg: float = 1.0
    receiver: Receiver = Receiver()
    empty_from_gate: int | None = None
    """From here on its file has nothing, in a format that stores no echo and padding alike."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.azimuth_deg), self.gate_count

    @cached_property
    def geometry(self) -> tuple[object, ...]:
        """Equal for sweeps whose gates lie in the same places."""
        gates = self.first_gate_centre_m, self.gate_length_m, self.gate_count
        rays = self.azimuth_deg.tobytes(), self.ray_elevation_deg.tobytes()
        return self.elevation_deg, self.beamwidth_deg, *gates, *rays

    @property
    def range_m(self) -> Field:
        return self.first_gate_centre_m + self.gate_length_m * np.arange(self.gate_count)

    @property
    def distance_m(self) -> Field:
        """Of each gate, along the ground."""
        return ground_distance_m(self.range_m, self.elevation_deg)

    @property
    def time_s(self) -> float:
        """The middle of the turn."""
        return float(self.ray_time_s.min() + self.ray_time_s.max()) / 2

    @property
    def max_range_m(self) -> float:
        return self.first_gate_centre_m + self.gate_length_m * (self.gate_count - 0.5)

    @cached_property
    def ray_spacing_deg(self) -> float:
        """The usual angle between rays, whatever gaps and doubled rays there are."""
        steps = np.diff(self.azimuth_deg)
        steps = steps[steps > 0]
        if not steps.size:
            return 1.0
        typical = np.sort(steps)[(steps.size - 1) // 2]
        return float(steps[np.abs(steps - typical) < typical / 2].mean())

    @property
    def dbz(self) -> Field:
        return self.moments["DBZH"]

    @property
    def power(self) -> Field:
        """Z over the squared range in m, in which noise and the sun are the same at every gate."""
        return dbz_to_z(self.dbz) / np.square(np.maximum(self.range_m, 1), dtype=np.float32)

    def nearest_rays(self, azimuth_deg: Field) -> tuple[Integers, Field]:
        """Also across north. With the angle by which each misses."""
        around_deg = np.concatenate([self.azimuth_deg + turn for turn in (-360, 0, 360)])
        ray = np.rint(np.interp(azimuth_deg, around_deg, np.arange(len(around_deg)))).astype(int)
        return ray % len(self.azimuth_deg), np.abs(around_deg[ray] - azimuth_deg)

    def gates_over(self, azimuth_deg: Field, distance_m: Field) -> tuple[Integers, Integers, Mask]:
        """The rays and gates above places on the ground, and whether the sweep has them."""
        along_m = self.distance_m
        gate = np.rint(np.interp(distance_m, along_m, np.arange(self.gate_count))).astype(int)
        ray, off_deg = self.nearest_rays(azimuth_deg)
        is_near = np.abs(along_m[gate] - distance_m) <= 0.51 * self.gate_length_m
        return ray, gate, is_near & (off_deg <= 0.75 * self.ray_spacing_deg)

    def first_gates(self, count: int) -> "Sweep":
        """Its moments are views."""
        moments = {name: values[:, :count] for name, values in self.moments.items()}
        return replace(self, gate_count=count, moments=moments, flagged_as_clutter=None)

    def with_moments(self, **moments: Field) -> "Sweep":
        sweep = object.__new__(Sweep)  # `replace` would drop the cached properties
        vars(sweep).update(vars(self), moments=self.moments | moments)
        return sweep


def by_elevation(sweeps: Sequence[Sweep]) -> list[list[int]]:
    """The numbers of the sweeps, which rise in elevation, grouped into turns at the same one."""
    groups: list[list[int]] = []
    for number, sweep in enumerate(sweeps):
        if groups and sweep.elevation_deg - sweeps[groups[-1][0]].elevation_deg < SAME_TILT_DEG:
            groups[-1].append(number)
        else:
            groups.append([number])
    return groups


@dataclass(frozen=True, eq=False)
class Volume:
    """Sweeps by rising elevation. `remarks` say what was left out or stood in."""

    site: Site
    sweeps: Sequence[Sweep]
    remarks: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Header:
    """What planning needs to know of a radar file, read without its data."""

    nominal_s: int
    start_s: int
    site: Site
    max_range_m: float
    reflectivity_elevations_deg: list[float]
    moments: list[str]
    wavelength_cm: float | None = None
    station: str = ""
    """An identifier that all its files share, where the format has one."""
    simulated: bool = False
    corrected_for: list[str] = field(default_factory=list)
    """The stages whose correction the producer says that it has made."""
    has_noise: bool = False
    """Whether the receiver's noise is still in the reflectivity."""
    receiver_facts: list[str] = field(default_factory=list)
    """Those of `Receiver` that it gives."""
    scan_starts_s: list[int | None] = field(default_factory=list)
    """Of a file with a series of scans. A scan without a time has None."""
    name: str = ""
    """What the producer calls the radar. Its files may differ in that."""
    gates: int = 0
    gate_length_m: float = 0.0
    """The shortest."""

    def is_same_radar(self, other: "Header") -> bool:
        if self.station and other.station:
            return self.station == other.station
        pairs = ((self.site.lon, other.site.lon), (self.site.lat, other.site.lat))
        return all(a is None or b is None or abs(a - b) < _SAME_SITE_DEG for a, b in pairs)
