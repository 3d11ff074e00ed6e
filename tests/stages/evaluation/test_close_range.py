import numpy as np
import pandas as pd
import pytest

from rainmill.config.config import Config
from rainmill.model.errors import InputError
from tests.support.drops import FIELDS, rain_lines, write_log
from tests.support.project import RATE_AT_30_DBZ
from tests.support.sweeps import counts, write_odim

TOWERS = (np.array([10, 100, 200]), np.array([2, 3, 3]))
WET = "2020-06-01T10:00"


def clutter_z(flicker_db=0.0):
    z = np.zeros((360, 20))
    z[:, :6], z[TOWERS] = 10 ** ((15 + flicker_db) / 10), 1e6
    return z


def scan(project, time, rain_dbz=-99, loss_db=0.0, flicker_db=0.0):
    """The Doppler filter takes the clutter, and 2 dB of the rain."""
    rain_z = np.full((360, 20), 10 ** (rain_dbz / 10))
    moments = {"DBZH": rain_z * 10**-0.2, "TH": rain_z + clutter_z(flicker_db)}
    stored = {
        name: counts(np.maximum(10 * np.log10(z) - loss_db, -32)) for name, z in moments.items()
    }
    write_odim(project.folder / "a" / f"{time[8:13]}.h5", time, {1.0: stored})


@pytest.fixture
def tower(project):
    """Ten dry hours, and two with 30 dBZ behind a radome that costs 3 dB."""
    for hour in range(10):
        scan(project, f"2020-06-01T{hour:02}:00", flicker_db=(-1, 1)[hour % 2])
    for hour in (10, 11):
        scan(project, f"2020-06-01T{hour}:00", 30, 3)
    return project.configure(
        attenuation={"method": "none"}, report={"figures": []}, sums=["period"]
    )


def lowest(project, stage, time=WET):
    return project.open(stage, time=time)["sweep_0"]


def test_the_dry_map_is_the_mean_of_linear_unfiltered_z_without_showers(tower):
    shower = 10 * np.log10(clutter_z() + np.where(np.arange(20) < 3, 1e4, 1e-9))
    write_odim(tower.folder / "a/s.h5", "2020-06-01T12:00", {1.0: {"TH": counts(shower.clip(-32))}})
    scan(tower, "2020-06-01T13:00", 20)
    static_map = {"statistic": "mean", "min_scans": 8, "rain_percentile": 100}
    static_map["max_smooth_share"] = 1  # this clutter is as even as rain
    clutter = {"method": "static_map", "unfiltered": True, "static_map": static_map}
    tower.run("surface", clutter=clutter)
    dbz = lowest(tower, "clutter", "2020-06-01T13:00")["DBZH"].values
    measured_z, mean_z = 10**2.1, (10**1.4 + 10**1.6) / 2  # 21.19 dBZ is stored as 21
    assert dbz[50, 1] == pytest.approx(10 * np.log10(measured_z - mean_z), abs=0.02)
    assert dbz[50, 10] == pytest.approx(20, abs=0.01) and np.isnan(dbz[TOWERS]).all()


def test_unfiltered_can_be_dated(tower):
    dated = [{"start": "2020-06-01T11:00", "clutter": {"unfiltered": True}}]
    tower.run("surface", radars={"a": {"files": "a/*", "dated": dated}}, clutter={"method": "none"})
    found = [lowest(tower, "clutter", time)["DBZH"][0, 10] for time in (WET, "2020-06-01T11:00")]
    assert found == [25, 27]


RADOME = {"method": "clutter_targets", "min_scans": 5}


def test_the_radome_is_left_alone_by_default(tower):
    assert not {"radome", "radome_targets"} & {job.stage for job in tower.plan().pending()}


def test_the_radomes_loss_is_added_in_rain_and_lowers_the_quality(tower):
    scan(tower, "2020-06-01T12:00", loss_db=2)  # dry, so no water explains it
    scan(tower, "2020-06-01T13:00", 55, 4)  # the rain adds 1.2 dB to the towers
    tower.run("report", radome=RADOME, variants={"off": {"radome": {"method": "none"}}})
    on, off = (tower.at_radar("surface", variant=name) for name in ("main", "off"))
    np.testing.assert_allclose(on["radome_loss_db"], [0] * 10 + [3, 3, 0, 4], atol=0.3)
    assert (on["DBZH"][10], off["DBZH"][10]) == pytest.approx((28, 25), abs=0.05)
    # 30 % of the loss is uncertain.
    assert on["quality"][10] / off["quality"][10] == pytest.approx(1 / (1 + 0.3**2), abs=0.02)
    targets = tower.table("radome-targets.csv")
    assert (
        sorted(targets["azimuth"]) == [10.5, 100.5, 200.5] and (targets["dbz"].round(1) == 60).all()
    )


def test_the_correction_keeps_to_its_sector_and_given_targets(tower):
    settings = {
        "sector": {"from_deg": 350, "to_deg": 20},
        "targets": [{"azimuth": 100.5, "range_m": 3400}],
    }
    tower.run("instruments", radome=RADOME | settings)
    sweep = lowest(tower, "attenuation")
    assert sweep["DBZH"][[349, 350, 19, 20], 10].values == pytest.approx([25, 28, 28, 25], abs=0.02)
    assert sweep["RADOME"][[349, 350], 10].values == pytest.approx([0, 3], abs=0.02)
    assert tower.table("radome-targets.csv")["azimuth"].tolist() == [100.5]


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        ({"min_scans": 11}, "it needs 11 scans without rain at the radar, and has 10"),
        ({"targets": [{"azimuth": 50, "range_m": 2500}]}, "no configured target has 45 dBZ"),
    ],
)
def test_without_a_steady_target_nothing_is_corrected_and_the_report_says_why(tower, settings, why):
    tower.run("report", radome=RADOME | settings)
    assert lowest(tower, "attenuation")["DBZH"][0, 10] == 25
    assert "NOT CORRECTED for a wet radome" in tower.page() and why in tower.page()


@pytest.fixture
def budget(tower):
    ends = pd.date_range("2020-06-01T01:00", periods=12, freq="1h").strftime("%Y-%m-%dT%H:%M")
    true_mm = (10**3.1 / 120) ** (1 / 1.5)
    depths_mm = dict(zip(ends, [0] * 10 + [round(true_mm, 3)] * 2, strict=True))
    gauges = tower.gauges("g.csv", {"far": (15, 0), "near": (9, 0)}, depths_mm)
    write_log(tower.folder / "d.log", rain_lines("2020-06-01T10:01", 120, 120, 1.5))
    return tower.configure(
        preset="de-bilt-2016",
        calibration={"offset_db": 1},
        clutter={"static_map": {"min_scans": 8, "max_smooth_share": 1}},
        radome=RADOME,
        gauges={"g": gauges},
        disdrometers={"d": {"files": "d.log", "fields": FIELDS, "timezone": "UTC"}},
    )


def test_the_preset_gives_the_six_rows_their_parts_and_their_figures(budget):
    kinds = ["error-sources", "cumulative-rain", "time-series"]
    budget.run("report", report={"figures": kinds})
    rows = budget.table("error-budget.csv").set_index("variant")
    by_dbz = [2 * RATE_AT_30_DBZ * 10 ** ((dbz - 30) / 16) for dbz in (25, 28, 28, 31)]
    gauge_mm = rows["gauge_mm"].iloc[0]
    np.testing.assert_allclose(rows["sum_mm"], [*by_dbz, gauge_mm, gauge_mm], rtol=0.015)
    residuals = np.array([0] * 10 + [(by_dbz[0] - gauge_mm) / 2] * 2)
    expected = 100 * (by_dbz[0] / gauge_mm - 1), 100 * residuals.std(ddof=1) / (gauge_mm / 12)
    assert rows.loc["operational", ["bias", "cv_percent"]].tolist() == pytest.approx(
        expected, rel=1e-3
    )
    parts = budget.table("error-sources.csv")
    assert parts["source"].tolist() == [
        *("calibration", "rain in the Doppler filter", "clutter in the Doppler filter", "clutter"),
        *("wet radome", "Z-R relation", "Z-R relation", "unexplained"),
    ]
    np.testing.assert_allclose(parts["reflectivity_db"][:7], [1, 2, 0, 0, 3, 0, 0], atol=0.02)
    assert by_dbz[0] + parts["mm"].sum() == pytest.approx(gauge_mm, abs=0.01)
    assert budget.table("figures/cumulative-rain.csv")["static"].iloc[-1] == pytest.approx(
        by_dbz[2], rel=1e-3
    )
    assert "Above gauge near" in budget.page() and budget.page().count("<img") == 3


def test_a_gate_beyond_the_radars_range_gives_no_budget(budget):
    budget.run("report", error_budget={"range_m": 90_000, "variants": ["operational", "main"]})
    assert budget.table("error-budget.csv")["sum_mm"].isna().all()
    assert "There is no error budget" in budget.page()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"gauges": None}, "error_budget.gauges: this needs a gauge network"),
        ({"error_budget": {"station": "naer"}}, "did you mean 'near'"),
        ({"error_budget": {"variants": ["rawr"]}}, "did you mean 'raw'"),
        ({"error_budget": {"duration": "10min"}}, "use 1h or a multiple"),
        ({"calibration": {"method": "sun"}}, "add solar_flux or f107"),
        ({"calibration": {"method": "sun", "f107": 90}}, "do not give radar_constant_db, antenna"),
        ({"calibration": {"method": "sun", "f107": 9e-21}}, "give the flux in sfu"),
    ],
)
def test_a_mistake_names_its_key_and_remedy(budget, settings, message):
    with pytest.raises(InputError, match=message):
        budget.plan(**settings)


def test_a_period_without_sun_hits_is_uncalibrated_and_takes_only_its_own_fluxes(tower):
    (tower.folder / "flux.csv").write_text("date,f107\n2020-05-01,70\n2020-06-01,75\n2020-06-02,\n")
    constants = {"radar_constant_db": 70, "antenna_gain_db": 45, "bandwidth_mhz": 1}
    plan = tower.run("report", calibration={"method": "sun", "f107": "flux.csv"} | constants)
    (job,) = (job.load() for job in plan.graph.jobs.values() if job.stage == "sun_calibration")
    assert [flux for _, flux in job.details["flux"]] == [75]
    assert "a is UNCALIBRATED" in tower.page() and "needs 10 sun hits" in tower.page()


def test_a_correction_that_could_not_be_made_is_no_part_of_zero(budget):
    budget.run("report", clutter={"static_map": {"min_scans": 20}})
    parts = budget.table("error-sources.csv").set_index("source")
    assert "Doppler filter" in parts.index and parts.loc["clutter", "lacks"] == "clutter map"
    assert "LACKS clutter map" in budget.page()


def test_naming_the_disdrometer_keeps_the_presets_fits(budget):
    config = Config(budget.configure(accumulation={"zr_from": "d"}).config)
    sources = [config.grid_section(v, "accumulation")["zr_from"] for v in ("event-zr", "main")]
    assert sources == [
        {"disdrometer": "d", "over": over, "fit": "nonlinear"} for over in ("event", "episode")
    ]
