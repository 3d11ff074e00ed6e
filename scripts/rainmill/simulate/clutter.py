"""Echoes that are not weather: fixed targets, the sea, speckle and spokes."""

from typing import NamedTuple

import numpy as np

from rainmill.model.units import Field


class Echo(NamedTuple):
    """What one kind of target sends back. Echoes in a gate add up as these do."""

    z: Field
    z_vertical: Field
    covariance: np.ndarray
    """Complex, between the polarizations. Its argument is PHIDP."""

    @classmethod
    def of(cls, z: Field, zdr_db: Field, rhohv: Field, phidp_deg: Field) -> "Echo":
        z_vertical = z * 10 ** (-zdr_db / 10)
        covariance = np.sqrt(z * z_vertical) * rhohv * np.exp(1j * np.radians(phidp_deg))
        return cls(z, z_vertical, covariance)

    def plus(self, other: "Echo") -> "Echo":
        return Echo(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


class Land(NamedTuple):
    """Ground that the beam hits: mountains, or far plains when a duct bends it down."""

    azimuths_deg: tuple[int, int]
    ranges_m: tuple[float, float]
    mean_dbz: float
    seen_up_to_deg: float
    """Above this elevation the echo fades, as the beam's skirt does."""

    def z(self, range_m: Field, elevation_deg: float, seed: int) -> Field:
        """Its reflectors are fixed, and spread by 12 dB. The beam smears them over three rays."""
        random = np.random.default_rng([seed, *self.azimuths_deg])
        spread_db = random.normal(0, 12, (360, len(range_m)))
        is_land = np.zeros(spread_db.shape, bool)
        near_m, far_m = self.ranges_m
        is_land[slice(*self.azimuths_deg)] = (near_m < range_m) & (range_m < far_m)
        fading_db = 15 * max(elevation_deg - self.seen_up_to_deg, 0)
        z = is_land * 10 ** ((self.mean_dbz - fading_db + spread_db) / 10)
        return np.asarray(0.8 * z + 0.1 * (np.roll(z, 1, axis=0) + np.roll(z, -1, axis=0)))


class ClutterField:
    def __init__(
        self,
        random: np.random.Generator,
        range_m: Field,
        spoke_azimuth_deg: float | None,
        sea_sector_deg: tuple[int, int] | None,
    ) -> None:
        self._random, self._range_m, self._spoke_azimuth_deg = random, range_m, spoke_azimuth_deg
        shape = 360, len(range_m)
        is_target = random.random(shape) < 0.004
        for ray, gate in random.integers((0, 5), (355, 60), (12, 2)):  # towns and ridges
            is_target[ray : ray + 5, gate : gate + 6] = True
        self._ground_z = is_target * (range_m < 40e3) * 10 ** random.uniform(3, 5.5, shape)
        self._sea_z = np.zeros(shape)
        if sea_sector_deg:
            offshore_km = (range_m - 15e3) / 1000
            along_ray_z = (offshore_km > 0) * 10 ** (3.2 - 0.06 * offshore_km)
            self._sea_z[slice(*sea_sector_deg)] = along_ray_z

    def echo(self, is_lowest_sweep: bool, land_z: Field | None = None) -> Echo:
        """Speckle is in every sweep; the rest only in the lowest, and spokes only now and then.

        `land_z` is the echo of more ground in this sweep.
        """
        random, shape = self._random, self._ground_z.shape
        z = np.zeros(shape)
        specks = z.size // 1000
        z.flat[random.integers(0, z.size, specks)] = 10 ** random.uniform(1, 3.5, specks)
        if land_z is not None:
            z += land_z
        if is_lowest_sweep:
            z += self._ground_z + self._sea_z * random.lognormal(0, 0.7, shape)
            if self._spoke_azimuth_deg is not None and random.random() < 0.15:
                power = 10 ** random.normal(-0.8, 0.1, shape[1])
                z[int(self._spoke_azimuth_deg)] += power * (self._range_m / 1000) ** 2
        present, on_sea = z > 0, (self._sea_z > 0)[z > 0] & is_lowest_sweep
        count = int(present.sum())
        # The sea is smoother than the land, and so harder to tell from rain.
        sparse = Echo.of(
            z[present],
            random.normal(0, np.where(on_sea, 2.5, 4), count),
            random.uniform(0.4, 0.95, count),
            random.normal(0, np.where(on_sea, 40, 100), count),
        )
        echo = Echo(z, np.zeros(shape), np.zeros(shape, complex))
        echo.z_vertical[present], echo.covariance[present] = sparse[1:]
        return echo
