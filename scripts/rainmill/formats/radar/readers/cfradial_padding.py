"""Tells a sweep's padding from its dry gates, where one fill value stands for both."""

import numpy as np

from rainmill.model.units import Mask

_FULL_SHARE = 0.98
_NOISE_SHARE = 0.2
# Echoes that end at one range on so many rays, or in so many places, were cut off.
_CUT_OFF_SHARE, _CUT_OFF_ECHOES = 0.25, 3


def gates_with_values(has_value: Mask) -> int:
    """The number of gates up to the last with a value."""
    return int(np.flatnonzero(has_value.any(axis=0)).max(initial=-1)) + 1


def padding(has_value: Mask, has_echo: Mask) -> Mask:
    """The gates that cannot be dry, from those with a value in any field, and those with dBZ."""
    if not (gates := gates_with_values(has_value)):
        return np.zeros(has_value.shape, bool)
    if _holds_noise(has_value[:, :gates], has_echo[:, :gates]):
        return ~np.logical_or.accumulate(has_value[:, ::-1], axis=1)[:, ::-1]
    is_beyond = np.arange(has_value.shape[1]) >= gates
    return np.broadcast_to(is_beyond & _ends_on_a_circle(has_value[:, :gates]), has_value.shape)


def _holds_noise(has_value: Mask, has_echo: Mask) -> bool:
    """Whether some field has a value wherever the radar measured, be there an echo or not."""
    is_measured = has_value.any(axis=1)
    is_full = has_value[is_measured].mean() >= _FULL_SHARE
    has_dry_gates = 1 - has_echo[is_measured].mean() >= _NOISE_SHARE
    return bool(is_full and (has_dry_gates or is_measured.mean() >= _FULL_SHARE))


def _ends_on_a_circle(has_value: Mask) -> bool:
    """Weather fades with range, so only a ray or two reach its last gate."""
    last, rays_near_end = has_value[:, -1], np.count_nonzero(has_value[:, -5:], axis=0)
    echoes = np.count_nonzero(last & np.roll(last, -1) & ~np.roll(last, 1))
    is_abrupt = rays_near_end[-1] >= 0.7 * rays_near_end.max()
    return bool(is_abrupt and (last.mean() >= _CUT_OFF_SHARE or echoes >= _CUT_OFF_ECHOES))
