"""Names, units and scalings of moments."""

import numpy as np
import pytest

from rainmill import read_volume
from rainmill.formats.radar.radar_file import read_header
from rainmill.formats.radar.radar_volume import Part, read_files
from tests.formats.radar.test_knmi_and_cfradial import write_knmi
from tests.support.radar_files import cfradial, rainbow
from tests.support.sweeps import DRY, counts, write_odim

SHAPE = 360, 4
DBZ = counts(np.full(SHAPE, 30))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "volume"


def field(value):
    return np.full(SHAPE, value, np.float32)


@pytest.mark.parametrize(
    ("stored", "usual"),
    [
        ("URHOHV", "RHOHV"),
        ("UPHIDP", "PHIDP"),
        ("UZDR", "ZDR"),
        ("VRAD", "VRADH"),
        ("WRAD", "WRADH"),
    ],
)
def test_an_odim_moment_serves_under_its_usual_name(path, stored, usual):
    edits = {"dataset1/data2/what/gain": 1.0, "dataset1/data2/what/offset": 0.0}
    write_odim(path, sweeps={1.0: {"DBZH": DBZ, stored: field(8)}}, edits=edits)
    (sweep,) = read_files([Part(path)], {"DBZH", usual})[0].sweeps
    assert set(sweep.moments) == {"DBZH", usual} and (sweep.moments[usual] == 8).all()
    assert usual in read_header(path).moments
    assert {stored, usual} < set(read_volume(path)["sweep_0"])


def test_a_corrected_moment_wins_over_its_uncorrected_twin(path):
    write_odim(path, sweeps={1.0: {"DBZH": DBZ, "URHOHV": field(0.5), "RHOHV": field(1)}})
    assert (read_volume(path)["sweep_0"]["RHOHV"] == 1).all()


@pytest.mark.parametrize(
    ("name", "standard_name", "usual"),
    [
        ("mean_doppler_velocity", "", "VRADH"),
        ("VR", "", "VRADH"),
        ("spectral_width", "", "WRADH"),
        ("SW", "", "WRADH"),
        ("a", "radial_velocity_of_scatterers_away_from_instrument", "VRADH"),
        ("a", "doppler_spectrum_width", "WRADH"),
        ("a", "equivalent_reflectivity_factor", "DBZH"),
        ("a", "radar_equivalent_reflectivity_factor_v", "DBZV"),
        ("a", "cross_correlation_ratio_hv", "RHOHV"),
        ("a", "radar_differential_phase_hv", "PHIDP"),
        ("DBTH", "equivalent_reflectivity_factor", "TH"),
    ],
)
def test_a_cfradial_field_is_known_by_its_name_or_standard_name(path, name, standard_name, usual):
    cfradial(path, DBZ=None, **{name: (field(8), {"standard_name": standard_name})})
    assert read_header(path).moments == [usual]
    assert (read_volume(path)["sweep_0"][usual] == 8).all()


def test_cfradial_values_follow_their_units(path):
    cfradial(path, DBZ=(field(1000), {"units": "mm6 m-3"}), PHIDP=(field(np.pi), {"units": "rad"}))
    sweep = read_volume(path)["sweep_0"]
    assert [sweep["DBZH"][0, 0], sweep["PHIDP"][0, 0]] == pytest.approx([30, 180])


@pytest.mark.parametrize("per_degree", [1, np.pi / 180])
def test_the_unit_of_the_phase_holds_for_the_whole_file(path, per_degree):
    """The dry sweep alone looks like radians, and the one with a shower like degrees."""
    rise = np.tile(np.float32(np.arange(80) * per_degree), (360, 1))
    dbz = {
        0.5: np.full(rise.shape, 43),
        1.5: np.full(rise.shape, 21),
        9.0: np.full(rise.shape, DRY),
    }
    phases = {0.5: rise, 1.5: rise, 9.0: rise / 20}
    write_odim(path, sweeps={e: {"DBZH": counts(dbz[e]), "PHIDP": phases[e]} for e in dbz})
    largest_deg = [float(sweep["PHIDP"].max()) for sweep in read_volume(path).children.values()]
    assert largest_deg == pytest.approx([79, 79, 79 / 20])


def test_a_correlation_in_percent_is_so_in_every_sweep(path):
    sweeps = {e: {"DBZH": DBZ, "RHOHV": field(percent)} for e, percent in enumerate((99, 98, 1), 1)}
    found = read_volume(write_odim(path, sweeps=sweeps)).children.values()
    assert [sweep["RHOHV"][0, 0] for sweep in found] == pytest.approx([0.99, 0.98, 0.01])


@pytest.mark.parametrize(
    ("moment", "gain", "offset"),
    [("VRAD", 1 / 127, -1.0), ("RHOHV", 1e-4, 0.0), ("PHIDP", 1 / 254, 0.0), ("WRAD", 8.3, 0.0)],
)
def test_a_moment_whose_scaling_misses_its_range_is_reported_and_not_used(
    path, moment, gain, offset
):
    edits = {"dataset1/data2/what/gain": gain, "dataset1/data2/what/offset": offset}
    tree = read_volume(write_odim(path, sweeps={1.0: {"DBZH": DBZ, moment: DBZ}}, edits=edits))
    assert [name for name, values in tree["sweep_0"].items() if values.ndim == 2] == ["DBZH"]
    assert f"{moment} is not used: its scaling" in tree.attrs["comment"]


@pytest.mark.parametrize(
    "write",
    [
        lambda path: write_odim(path, edits={"dataset1/data1/what/gain": 0.05}),
        lambda path: write_knmi(path, "GEO=0.0002*PV+-31.5"),
        lambda path: rainbow(path, edits={'max="95.5"': 'max="-9.55"'}),
        lambda path: cfradial(path, DBZ=(DBZ, {"scale_factor": 0.05, "add_offset": -32.0})),
    ],
    ids=["ODIM", "KNMI", "Rainbow", "CfRadial"],
)
def test_a_reflectivity_whose_scaling_cannot_show_rain_is_missing_not_dry(path, write):
    tree = read_volume(write(path))
    assert tree["sweep_0"]["DBZH"].isnull().all() and "cannot reach" in tree.attrs["comment"]


def test_a_reflectivity_that_would_clip_heavy_rain_is_reported(path):
    tree = read_volume(write_odim(path, edits={"dataset1/data1/what/gain": 0.25}))
    assert (tree["sweep_0"]["DBZH"] == -1).all() and "cannot reach 45 dBZ" in tree.attrs["comment"]
