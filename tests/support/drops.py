"""Parsivel telegrams whose rain can be worked out by hand, written without the simulator."""

import numpy as np
import pandas as pd

# Of the classes from 0: 0.5625 mm at 2.2 m/s, 1.0625 mm at 4.4 m/s, and 2.125 mm at 6.8 m/s.
SIZES_MM, SIZE_CLASSES, SPEED_CLASSES = np.array([0.5625, 1.0625, 2.125]), [4, 8, 13], [15, 20, 23]
MM_PER_DROP = np.pi / 6 * SIZES_MM**3 / (180 * (30 - SIZES_MM / 2))
Z_PER_DROP = SIZES_MM**6 / (180e-6 * (30 - SIZES_MM / 2) * 60 * np.array([2.29, 4.21, 6.74]))


def spectrum(drops=(0, 0, 0)):
    """(speed, size)."""
    counts = np.zeros((32, 32), int)
    counts[SPEED_CLASSES, SIZE_CLASSES] = drops
    return counts


def drops_for(rate_mm_h, a, b):
    """Small and large drops that give this rate, and Z = a R^b, in a minute."""
    pair = [0, 2]
    wanted = [rate_mm_h / 60, a * rate_mm_h**b]
    small, large = np.linalg.solve([MM_PER_DROP[pair], Z_PER_DROP[pair]], wanted).round()
    assert 0 <= small <= 9999 and large >= 0
    return small, 0, large


def telegram(time, drops=(0, 0, 0), rate=None, code=62, seconds=60, counts=None):
    rate = MM_PER_DROP @ drops * 3600 / seconds if rate is None else rate
    counts = spectrum(drops) if counts is None else counts
    words = ";".join(f"{count:03}" for count in counts.ravel())
    return f"{pd.Timestamp(time):%Y-%m-%d %H:%M:%S};{rate:08.3f};{code * (rate > 0):02};X;{words}"


FIELDS = ["time", "rate", "wawa"]


def rain_lines(first_end, minutes, a, b):
    """Rates from 1 to 5 mm/h."""
    ends = pd.date_range(first_end, periods=minutes, freq="1min")
    return [telegram(end, drops_for(1 + n % 9 / 2, a, b)) for n, end in enumerate(ends)]


def write_log(path, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n")
    return path
