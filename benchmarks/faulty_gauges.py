"""What the checks of steady biases and of private stations are worth in simulated months.

usage: faulty_gauges.py [SEEDS]
"""

import sys
from collections import defaultdict

import numpy as np

from rainmill.methods.adjustment.gauge_checks import CheckSettings
from rainmill.methods.adjustment.gauge_pairs import GaugePairs, Targets
from rainmill.methods.adjustment.kriging import KRIGING, KrigingSettings
from rainmill.methods.adjustment.private_stations import PrivateSettings, PrivateStations
from rainmill.methods.adjustment.steady_bias import SteadyBias
from rainmill.simulate.product import product_scene, summed

FAULTS = {"gauge at 0.6": (0.6, 1), "gauge at 1.6": (1.6, 1), "radar at 0.5": (1, 0.5)}
OFFICIAL, PRIVATE, SCORED = 12, 500, 100


def rejected(scene):
    """By fault, planted at each gauge in turn: whether that gauge is rejected. And the others."""
    gauge_mm, radar_mm = (
        summed(mm, 24) for mm in (scene.gauge_mm, scene.product_mm[:, *scene.cells.T])
    )
    limits, found = (
        (CheckSettings().steady_ratio, CheckSettings().max_neighbour_distance_m),
        defaultdict(list),
    )
    found["no fault"] += (
        SteadyBias(gauge_mm, radar_mm, scene.positions_m, *limits).is_off().tolist()
    )
    for name, factors in FAULTS.items():
        for is_hit in np.eye(len(scene.cells), dtype=bool):
            planted_mm = (
                mm * np.where(is_hit, f, 1)
                for mm, f in zip((gauge_mm, radar_mm), factors, strict=True)
            )
            is_off = SteadyBias(*planted_mm, scene.positions_m, *limits).is_off()
            found[name] += is_off[is_hit].tolist()
            found["beside a fault"] += is_off[~is_hit].tolist()
    return found


def as_private(gauge_mm, random):
    """They read 20 % low, and a fifth of them by half. Some are blocked, watered or a day late."""
    hours, count = gauge_mm.shape
    read_mm = gauge_mm * random.lognormal(np.log(0.8), 0.1, count)
    kind = random.random(count)
    read_mm[:, kind < 0.2] *= 0.5
    read_mm[hours // 3 :, (kind > 0.2) & (kind < 0.3)] = 0
    read_mm[:, kind > 0.95] = np.roll(read_mm[:, kind > 0.95], 24, axis=0)
    return read_mm + 15 * (random.random(gauge_mm.shape) < 0.0005)


def checked(read_mm, positions_m):
    stations, days_mm = PrivateStations(positions_m, 3600, PrivateSettings()), []
    for day_mm in np.split(read_mm, len(read_mm) // 24):
        days_mm.append(np.where(stations.faults(day_mm) > 0, np.nan, day_mm * stations.factors))
    return np.concatenate(days_mm)


def errors_mm(scene, gauge_mm):
    """Hourly, at cells without a gauge, in the last ten days. The checks learn in the others."""
    radar_mm, true_mm = (mm[:, *scene.cells.T] for mm in (scene.product_mm, scene.true_mm))
    for hour in (h for h in range(480, len(true_mm)) if true_mm[h].mean() > 0.1):
        used = np.flatnonzero(~np.isnan(gauge_mm[hour]))
        ones, seen_mm = np.ones(len(used)), radar_mm[hour, -SCORED:]
        pairs = GaugePairs(
            0,
            3600,
            *scene.positions_m[used].T,
            gauge_mm[hour, used],
            radar_mm[hour, used],
            ones,
            ones,
        )
        targets = Targets(*scene.positions_m[-SCORED:].T, lambda mm=seen_mm: mm, np.empty((0, 2)))
        result = KRIGING.function(pairs, targets, KrigingSettings())
        yield (
            seen_mm * result.rain.clip(0.1, 10) + result.added_mm - true_mm[hour, -SCORED:],
            true_mm[hour, -SCORED:],
        )


def main(seeds):
    found, errors = defaultdict(list), defaultdict(list)
    for seed in seeds:
        for name, flags in rejected(product_scene(seed)).items():
            found[name] += flags
    for name, flags in found.items():
        print(f"{name}: {sum(flags):,} of {len(flags):,} rejected")
    for seed in seeds[:3]:
        scene = product_scene(seed, gauges=OFFICIAL + PRIVATE + SCORED)
        private, official_mm = slice(OFFICIAL, -SCORED), scene.gauge_mm[:, :OFFICIAL]
        read_mm = as_private(scene.gauge_mm[:, private], np.random.default_rng(seed))
        networks_mm = {
            "none": read_mm[:, :0],
            "unchecked": read_mm,
            "checked": checked(read_mm, scene.positions_m[private]),
        }
        for name, private_mm in networks_mm.items():
            errors[name] += errors_mm(scene, np.hstack([official_mm, private_mm]))
    for name, hours in errors.items():
        error_mm, true_mm = np.moveaxis(hours, 1, 0)
        rmse_mm, bias = np.sqrt(np.mean(error_mm**2)), error_mm.sum() / true_mm.sum()
        print(f"private stations {name}: RMSE {rmse_mm:.3f} mm, bias {bias:+.1%}")


if __name__ == "__main__":
    main(range(51, 51 + (int(sys.argv[1]) if sys.argv[1:] else 20)))
