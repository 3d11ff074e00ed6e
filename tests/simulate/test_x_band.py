import numpy as np

from benchmarks.x_band_truth import errors
from rainmill.simulate.x_band_scene import XBandScene


def test_the_chain_recovers_the_planted_faults_on_both_sides_of_a_maintenance(tmp_path):
    dry = tuple((60 * hour, 60 * hour + 1) for hour in (0, 2, 20, 22))
    scene = XBandScene(
        7, gate_count=70, gate_length_m=160, on_minutes=(*dry, (330, 380), (600, 720))
    )
    found = {name: np.abs(own).max() for name, own in errors(scene, tmp_path).items()}
    assert max(found["elevation"], found["azimuth"]) < 0.3
    assert max(found["calibration"], found["mrr"]) < 0.5
    assert found["independent"] < 0.6
