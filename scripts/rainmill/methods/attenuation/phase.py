"""Kdp from the measured differential phase (after Overeem et al. 2021, 3d)."""

import numpy as np

from rainmill.methods.texture import phase_period_deg
from rainmill.model.compiled import kernel
from rainmill.model.settings import Settings, setting
from rainmill.model.units import NO_ECHO_DBZ, Field, Integers, Mask
from rainmill.model.volume import Sweep


class PhaseSettings(Settings):
    use_file_kdp: bool = setting(
        False, "Whether a file's KDP is preferred to its PHIDP, as in Overeem et al. 2025."
    )
    window_m: float = setting(
        3000.0,
        "The phase is averaged over this length of the ray.",
        unit="m",
        source="Overeem et al. 2021",
        ge=100,
        le=30_000,
    )
    min_rhohv: float = setting(
        0.8,
        "The phase of gates with a lower RHOHV is not used.",
        source="Overeem et al. 2021",
        ge=0,
        le=1,
    )
    max_noise_deg: float = setting(
        12.0,
        "The phase is not used where its noise along the ray is higher.",
        unit="deg",
        source="Overeem et al. 2021",
        gt=0,
    )
    min_dbz: float = setting(
        10.0, "The phase of weaker echoes is not used.", unit="dBZ", source="ours"
    )
    min_range_m: float = setting(
        2000.0, "The phase of nearer gates is not used.", unit="m", source="ours", ge=0
    )
    max_excess_db: float | None = setting(
        6.0,
        "The phase may rise as fast as in rain that is this much stronger. `null` checks nothing.",
        unit="dB",
        source="ours",
        ge=0,
        le=30,
    )


def has_phase(sweep: Sweep) -> bool:
    """Whether any echo has one. Some radars store the moment but leave it empty."""
    echo = sweep.dbz > NO_ECHO_DBZ
    phases = (sweep.moments[name] for name in ("KDP", "PHIDP") if name in sweep.moments)
    return any(not echo.any() or not np.isnan(phase[echo]).all() for phase in phases)


def kdp_deg_km(sweep: Sweep, settings: PhaseSettings) -> Field:
    """Never negative or missing, and 0 where there is no echo.

    PHIDP is preferred, since a file's KDP has noise that adds up once its negatives are cut off.
    """
    from_file, has_phidp = sweep.moments.get("KDP"), _has_phidp(sweep)
    if from_file is not None and (settings.use_file_kdp or not has_phidp):
        kdp = np.where(sweep.dbz > NO_ECHO_DBZ, np.fmax(from_file, 0), np.float32(0))
        if kdp.any() or not has_phidp:
            return kdp
    rises_deg = np.diff(propagation_phase_deg(sweep, settings), axis=1, prepend=np.float32(0))
    kdp = np.maximum(rises_deg, 0) / np.float32(2 * sweep.gate_length_m / 1000)
    return np.where(sweep.dbz <= NO_ECHO_DBZ, np.float32(0), kdp)


def propagation_phase_deg(sweep: Sweep, settings: PhaseSettings) -> Field:
    """PHIDP unfolded, filtered, less the system offset, and rising with range from 0.

    The nearest rising curve replaces cutting off negative Kdp, which would sum up the noise (ours).
    """
    phidp = np.ascontiguousarray(sweep.moments["PHIDP"], np.float32)
    period = phase_period_deg(phidp)
    usable = _usable(sweep, phidp, period, settings)
    phase_deg, lowest_deg = _filter_rays(phidp, usable, window_gates(sweep, settings), period)
    if np.isnan(lowest_deg).all():
        return phase_deg
    # A ray counts from the system offset, as far as its own start and lowest value allow.
    start_deg = phase_deg[:, 0]
    excess_deg = _above_system_offset_deg(start_deg, ~np.isnan(lowest_deg), period)
    baseline_deg = np.fmax(start_deg - excess_deg, lowest_deg)
    has_begun = np.arange(sweep.gate_count) >= usable.argmax(axis=1)[:, None]
    has_begun &= ~np.isnan(lowest_deg)[:, None]
    risen_deg = np.maximum(phase_deg - baseline_deg[:, None].astype(np.float32), 0)
    return np.asarray(risen_deg * has_begun)


def measured_stretch(sweep: Sweep, settings: PhaseSettings) -> Mask:
    """From each ray's first usable gate to its last. Outside it, a Kdp of 0 means nothing."""
    if is_kdp_from_file(sweep, settings):
        return ~np.isnan(sweep.moments["KDP"])
    phidp = np.ascontiguousarray(sweep.moments["PHIDP"], np.float32)
    usable = _usable(sweep, phidp, phase_period_deg(phidp), settings)
    usable &= usable.sum(axis=1, keepdims=True) >= window_gates(sweep, settings)
    has_begun, goes_on = (np.logical_or.accumulate(u, axis=1) for u in (usable, usable[:, ::-1]))
    return np.asarray(has_begun & goes_on[:, ::-1])


def is_kdp_from_file(sweep: Sweep, settings: PhaseSettings) -> bool:
    return "KDP" in sweep.moments and (settings.use_file_kdp or not _has_phidp(sweep))


def beyond_transient(sweep: Sweep, range_m: float) -> Mask:
    """By gate. A receiver's transient is taken to end at that range, or at a quarter of all."""
    return np.asarray(sweep.range_m >= min(range_m, sweep.max_range_m / 4))


def _has_phidp(sweep: Sweep) -> bool:
    return "PHIDP" in sweep.moments and not np.isnan(sweep.moments["PHIDP"]).all()


def window_gates(sweep: Sweep, settings: PhaseSettings) -> int:
    return max(round(settings.window_m / sweep.gate_length_m), 3) | 1


def _usable(sweep: Sweep, phidp: Field, period: float, settings: PhaseSettings) -> Mask:
    usable = (sweep.dbz >= settings.min_dbz) & (_noise_deg(phidp, period) <= settings.max_noise_deg)
    usable &= sweep.range_m >= settings.min_range_m
    if "RHOHV" in sweep.moments:
        usable &= ~(sweep.moments["RHOHV"] < settings.min_rhohv)
    return _in_runs(usable, window_gates(sweep, settings))


def _noise_deg(phidp: Field, period: float) -> Field:
    """From the second difference along the ray.

    A texture would count the steep, real gradients in and behind a storm as noise.
    """
    bends = np.diff(phidp, 2, axis=1, prepend=phidp[:, :1], append=phidp[:, -1:])
    noise_deg: Field = np.abs(bends - period * np.rint(bends / period)) / 6**0.5
    return noise_deg


def _above_system_offset_deg(start_deg: Field, known: Mask, period: float) -> Field:
    """The offset is the circular median of where the rays start."""
    mean_phasor = np.exp(2j * np.pi * start_deg[known] / period).mean()
    mean_deg = np.angle(mean_phasor) * period / (2 * np.pi)
    above_mean_deg = (start_deg - mean_deg + period / 2) % period - period / 2
    above_median_deg: Field = above_mean_deg - np.median(above_mean_deg[known])
    return above_median_deg


@kernel
def _in_runs(usable: Mask, window: int) -> Mask:
    """Usable gates that most of the window around them supports."""
    supported = np.zeros_like(usable)
    for ray in range(len(usable)):
        count = usable[ray, : window // 2].sum()
        for gate in range(usable.shape[1]):
            if gate + window // 2 < usable.shape[1]:
                count += usable[ray, gate + window // 2]
            supported[ray, gate] = usable[ray, gate] and count > window // 2
            if gate >= window // 2:
                count -= usable[ray, gate - window // 2]
    return supported


@kernel
def _filter_rays(phidp: Field, usable: Mask, window: int, period: float) -> tuple[Field, Field]:
    """The rising phase, level beyond the usable gates, and each ray's lowest smoothed value."""
    phase_deg, lowest_deg = np.zeros_like(phidp), np.full(len(phidp), np.nan)
    for ray in range(len(phidp)):
        gates = np.flatnonzero(usable[ray])
        if len(gates) >= window:
            smooth_deg = _running_mean(_unfolded(phidp[ray], gates, window, period), window)
            rising_deg = _running_mean(_nearest_rising(smooth_deg), 3)
            _interpolate(phase_deg[ray], gates, rising_deg)
            lowest_deg[ray] = smooth_deg.min()
    return phase_deg, lowest_deg


@kernel
def _unfolded(phidp: Field, gates: Integers, window: int, period: float) -> Field:
    """Each value goes to the turn nearest to the recent level, so an outlier slips no turn."""
    unfolded, level = np.empty(len(gates)), float(phidp[gates[0]])
    for i, gate in enumerate(gates):
        unfolded[i] = phidp[gate] - period * np.rint((phidp[gate] - level) / period)
        level += (unfolded[i] - level) * 2 / (window + 1)
    return unfolded


@kernel
def _running_mean(values: Field, window: int) -> Field:
    sums, mean = np.zeros(len(values) + 1), np.empty(len(values))
    for i, value in enumerate(values):
        sums[i + 1] = sums[i] + value
    for i in range(len(values)):
        first, stop = max(i - window // 2, 0), min(i + window // 2 + 1, len(values))
        mean[i] = (sums[stop] - sums[first]) / (stop - first)
    return mean


@kernel
def _nearest_rising(values: Field) -> Field:
    """Isotonic regression, by pooling adjacent values that fall."""
    levels, ends, pools = np.empty(len(values)), np.zeros(len(values) + 1, np.int64), 0
    for i, level in enumerate(values):
        while pools and levels[pools - 1] > level:
            pools -= 1
            size = ends[pools + 1] - ends[pools]
            level += (levels[pools] - level) * size / (i + 1 - ends[pools])
        levels[pools], ends[pools + 1], pools = level, i + 1, pools + 1
    rising = np.empty(len(values))
    for pool in range(pools):
        rising[ends[pool] : ends[pool + 1]] = levels[pool]
    return rising


@kernel
def _interpolate(ray: Field, gates: Integers, values: Field) -> None:
    ray[: gates[0]], ray[gates[-1] :] = values[0], values[-1]
    for i in range(len(gates) - 1):
        slope = (values[i + 1] - values[i]) / (gates[i + 1] - gates[i])
        for gate in range(gates[i], gates[i + 1]):
            ray[gate] = values[i] + slope * (gate - gates[i])
