import numpy as np
import pytest
import scoringrules
from scipy import optimize, special

from rainmill.methods.uncertainty import distribution, verification
from rainmill.methods.uncertainty.distribution import Estimates, fit_distribution
from rainmill.methods.uncertainty.error_model import HeldOutPairs, fit_error_model
from rainmill.methods.uncertainty.members import Scores, at_cells, on_grid
from rainmill.model.grid import Grid


def pairs_with(errors, spread=0.3, distance_m=5000.0, quality=1.0):
    """Log-normal errors, which the model does not assume, from scores on (window, site)."""
    random, (windows, sites) = np.random.default_rng(0), errors.shape
    estimate_mm, ones = random.gamma(2, 2, errors.shape), np.ones(errors.shape)
    gauge_mm = (1.2 * estimate_mm * np.exp(spread * errors)).round(1)
    estimates = Estimates(*((ones * a).ravel() for a in (estimate_mm, distance_m, quality)))
    window, site = np.indices((windows, sites)).reshape(2, -1)
    return HeldOutPairs(estimates, gauge_mm.ravel(), window, site, sites_m(sites))


def sites_m(count):
    return np.random.default_rng(1).uniform(0, 300_000, (count, 2))


def noise(*shape):
    return np.random.default_rng(2).normal(size=shape)


def test_crps_has_the_worked_value_and_equals_scoringrules():
    assert verification.crps(np.array([1.0, 2, 3, 6]), np.array(2.5)) == pytest.approx(0.5)
    members_mm, gauge_mm = np.abs(noise(30, 50)), np.linspace(0, 3, 50)
    theirs = scoringrules.crps_ensemble(gauge_mm, members_mm.T, estimator="nrg", backend="numpy")
    assert verification.crps(members_mm, gauge_mm) == pytest.approx(theirs)


def test_the_quantiles_are_near_those_of_a_known_error():
    pairs = pairs_with(noise(100, 40))
    fitted = fit_distribution(pairs.estimates, pairs.gauge_mm)
    z = special.ndtri([0.05, 0.5, 0.95])
    for mm in (2.0, 8.0, 200.0):  # the last is far beyond the pairs
        spread = fitted.of(Estimates(np.array(mm), np.array(5000.0), np.array(1.0)))
        assert spread.rain_mm(z) == pytest.approx(1.2 * mm * np.exp(0.3 * z), rel=0.15)


@pytest.mark.parametrize(("key", "values"), [("distance_m", (3e3, 3e4)), ("quality", (1.0, 0.3))])
def test_ranges_are_wider_where_the_errors_are(key, values):
    is_poor = np.arange(40) % 2
    pairs = pairs_with(noise(50, 40), 0.2 * (1 + is_poor), **{key: np.take(values, is_poor)})
    found = verification.trials(pairs)
    width_mm = (found["q95"] - found["q05"]).reshape(-1, 2).mean(axis=0)
    assert width_mm[1] / width_mm[0] == pytest.approx(2, rel=0.2)


def test_a_site_does_not_shape_its_own_range():
    pairs = pairs_with(noise(30, 10))
    changed = pairs._replace(gauge_mm=np.where(pairs.site == 3, 5, 1) * pairs.gauge_mm)
    before, after = (verification.trials(p)["q95"] for p in (pairs, changed))
    assert (before == after).tolist() == (pairs.site == 3).tolist()


def test_the_fits_gradient_is_that_of_its_misfit():
    random = np.random.default_rng(0)
    data = *random.random((2, 5, 60)), random.random(60), random.random(60) < 0.3, np.ones(60)
    data = data[0][:4], *data[1:]
    parts = (lambda terms, n=n: distribution._misfit(terms, *data)[n] for n in (0, 1))
    assert optimize.check_grad(*parts, distribution._PRIOR + 0.1) < 1e-3


def test_too_few_wet_pairs_or_sites_are_named():
    assert "(49 at 7 sites" in pairs_with(noise(7, 7)).lack
    assert " at 4 sites" in pairs_with(noise(100, 4)).lack
    assert not pairs_with(noise(11, 5)).lack


@pytest.fixture(scope="module")
def dependent():
    """Half is correlated over 40 km. A fifth lasts, and the rest keeps 0.6 to the next window."""
    apart_m = np.hypot(*(sites_m(150)[:, None] - sites_m(150)).T)
    fields = noise(201, 150) @ np.linalg.cholesky((np.exp(apart_m / -40e3) + np.eye(150)) / 2).T
    for window in range(2, len(fields)):
        fields[window] = 0.6 * fields[window - 1] + 0.8 * fields[window]
    return fit_error_model(pairs_with(0.2**0.5 * fields[0] + 0.8**0.5 * fields[1:]), 3600)


def test_the_correlations_in_space_and_time_are_recovered(dependent):
    found = dependent.dependence
    assert (found.far_share, found.far_m) == pytest.approx((0.5, 40e3), rel=0.25)
    assert (found.lasting_share, found.next_correlation) == pytest.approx((0.2, 0.6), abs=0.06)


def test_the_waves_have_an_exponential_correlation_and_agree_on_a_grid():
    grid = Grid("EPSG:32632", 5000, 4e5, 5.5e6, 30, 4)
    x_m, y_m = (axis.ravel() for axis in np.meshgrid(grid.x_m, grid.y_m))
    basis = at_cells(x_m, y_m, 20_000)(np.eye(1024))
    expected = np.exp(np.hypot(x_m - x_m[0], y_m - y_m[0]) / -20_000)
    assert np.sqrt(np.mean((basis @ basis[0] - expected) ** 2)) < 0.03
    assert on_grid(grid, 20_000)(noise(1024, 2)) == pytest.approx(basis @ noise(1024, 2), abs=1e-4)


def test_members_remember_as_the_errors_do(dependent):
    def synthesis(length_m):
        return at_cells(np.zeros(1), np.zeros(1), length_m)

    scores = Scores(dependent, 3000, np.random.default_rng(0), synthesis)
    z = np.array([scores.next(3600, np.zeros(1))[0] for _ in range(15)])
    assert np.cov(z)[0, [0, 1, 14]] == pytest.approx([1, 0.68, 0.2], abs=0.08)
