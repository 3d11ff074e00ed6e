"""Each sample of a format, against another reader and through to a map."""

import h5py
import netCDF4
import numpy as np
import pyart
import pytest
import xarray as xr
import yaml

from rainmill import NO_ECHO_DBZ, open_result, read_volume
from rainmill.formats.gauges.gauge_file import read_gauge_file
from rainmill.formats.gauges.user_tables import CsvSettings
from rainmill.formats.products.product_file import open_product
from tests.support.marked_run import cli
from tests.support.project import run_here

BROKEN = ("pvol_seovi", "sehem_pvol")


def radar_samples(data):
    paths = (path for path in sorted(data.glob("formats/**/*")) if path.is_file())
    others = {"gauges", "composites", "freezing-level"}
    return [path for path in paths if others.isdisjoint(path.relative_to(data).parts)]


def test_every_odim_sweep_has_the_values_and_geometry_that_h5py_shows(data):
    for path in (p for p in radar_samples(data) if not p.name.startswith((*BROKEN, "KNMI_RAD"))):
        if h5py.is_hdf5(path) and path.suffix != ".mvol":
            ours = list(read_volume(path).children.values())
            with h5py.File(path) as file:
                theirs = [
                    found
                    for name in file
                    if name.startswith("dataset")
                    for found in _dbz(file[name])
                ]
            assert len(theirs) >= len([s for s in ours if "DBZH" in s]) > 0
            for sweep in (sweep for sweep in ours if "DBZH" in sweep):
                dbz, gate_m = sweep["DBZH"].values, np.diff(sweep["range"])[0]
                facts = float(sweep["sweep_fixed_angle"]), gate_m, *dbz.shape, *_moments(dbz)
                assert pytest.approx(facts, rel=1e-4, abs=1e-3) in theirs, path


def _dbz(dataset):
    for data in (dataset[name] for name in dataset if name.startswith("data")):
        groups = [
            parent[name]
            for parent, name in ((dataset, "what"), (data, "what"), (dataset, "where"))
            if name in parent
        ]
        about = {key: np.ravel(value)[0] for group in groups for key, value in group.attrs.items()}
        if about["quantity"] in ("DBZH", "TH", b"DBZH", b"TH"):
            stored = data["data"][:]
            dbz = stored[~np.isin(stored, [about["nodata"], about["undetect"]])].astype(float)
            elevation_deg = (about["elangle"] + 180) % 360 - 180
            dbz = dbz * about["gain"] + about["offset"]
            yield elevation_deg, about["rscale"], *stored.shape, *_moments(dbz)


def _moments(dbz):
    echoes = dbz[dbz > NO_ECHO_DBZ + 0.001].astype(float)
    return len(echoes), np.square(echoes).sum()


@pytest.mark.parametrize("engine", ["gamic", "rainbow"])
def test_vendors_files_agree_with_xradar(data, engine):
    for path in data.glob(f"formats/{engine}/*"):
        ours = read_volume(path)["sweep_0"]
        theirs = xr.open_dataset(str(path), engine=engine, group="sweep_0")
        theirs = theirs.drop_duplicates("azimuth")
        dbz = theirs["DBZH" if "DBZH" in theirs else "DBTH"].sortby(theirs["azimuth"] % 360).values
        np.testing.assert_allclose(ours["range"], theirs["range"], atol=0.1)
        np.testing.assert_allclose(ours["azimuth"], np.sort(theirs["azimuth"] % 360), atol=1e-3)
        echo = ours["DBZH"].values > NO_ECHO_DBZ
        np.testing.assert_allclose(ours["DBZH"].values[echo], dbz[echo], atol=1e-4)
        assert echo.any() and not (dbz[ours["DBZH"].values == NO_ECHO_DBZ] > -31.6).any()


@pytest.mark.parametrize(
    "pattern", ["formats/iris/*", "lubbock-2016-06/KLBB*", "huntsville-2008-04/raw/*181144.gz"]
)
def test_iris_and_nexrad_agree_with_pyart(data, pattern):
    (path,) = data.glob(pattern)
    options = {"linear_interp": False} if "huntsville" in pattern else {}
    radar, tree = pyart.io.read(str(path), **options), read_volume(path)
    names = {"DBZH": "reflectivity", "VRADH": "velocity", "RHOHV": "cross_correlation_ratio"}
    names |= {"WRADH": "spectrum_width", "PHIDP": "differential_phase"}
    in_order = sorted(tree.children.values(), key=lambda sweep: sweep["time"].values.min())
    assert len(in_order) == radar.nsweeps
    for number, sweep in enumerate(in_order):
        assert sweep["elevation"].median() == pytest.approx(
            radar.get_elevation(number).mean(), abs=0.1
        )
        for moment in names.keys() & set(sweep):
            ours = sweep[moment].sel(azimuth=radar.get_azimuth(number), method="nearest").values
            # Py-ART puts IRIS's first gate at the antenna, and all of NEXRAD's on the finest axis.
            range_m = sweep["range"].values - (sweep["range"].values[0] if "iris" in pattern else 0)
            gates = np.searchsorted(radar.range["data"], range_m - 120)
            theirs = np.ma.filled(radar.get_field(number, names[moment])[:, gates], np.nan)
            has_value = ours > NO_ECHO_DBZ
            np.testing.assert_array_equal(has_value, theirs > NO_ECHO_DBZ)
            np.testing.assert_allclose(ours[has_value], theirs[has_value], atol=1e-3)


def test_meteo_frances_padding_is_missing(data):
    path = min(data.glob("montancy-2021-01/raw/*"))
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        stored = file["TH"][:]
    dbz = np.vstack([sweep["DBZH"] for sweep in read_volume(path).children.values()])
    assert np.isnan(dbz).sum() == (stored == 255).sum() > 0
    assert (dbz == NO_ECHO_DBZ).sum() == (stored == 0).sum()


def test_every_radar_sample_goes_through_init_and_run_to_a_map(data, tmp_path):
    for number, path in enumerate(
        p for p in radar_samples(data) if not p.name.startswith(BROKEN[0])
    ):
        config, output = tmp_path / f"{number}.yaml", tmp_path / str(number)
        printed = cli("init", path, "-o", config)
        settings = yaml.safe_load(config.read_text()) | {"freezing_level": 2500}
        if "Fill in site" in printed:
            site = {"altitude": 300} | ({"lon": 8, "lat": 48} if "lon, lat" in printed else {})
            next(iter(settings["radars"].values()))["site"] = site
        config.write_text(yaml.safe_dump(settings))
        run_here(config, output, "composite")
        assert open_result(output, "composite")["DBZH"].count() > 1000, path


def test_every_gauge_and_product_sample_reads(data):
    def total_mm(pattern, **settings):
        paths = data.glob(f"formats/gauges/{pattern}")
        return [
            read_gauge_file(p, None, CsvSettings(**settings)).records["mm"].sum() for p in paths
        ]

    def plain_total_mm(name, column, station):
        lines = (data / "formats/gauges" / name).read_text("latin-1").splitlines()
        cells = (
            line.split(",")[column] for line in lines if line.strip().startswith(f"{station},")
        )
        return pytest.approx([sum(max(int(cell), 0) for cell in cells if cell.strip()) / 10])

    assert total_mm("uurgeg*") == plain_total_mm("uurgeg_260_1991-2000.txt", 13, 260)
    assert total_mm("*BILT*") == plain_total_mm("neerslaggeg_DE-BILT_550.txt", 2, 550)
    assert total_mm("*ESBEEK*") == plain_total_mm("neerslaggeg_ESBEEK_831.txt", 2, 831)
    ecad_mm = total_mm("RR_STAID*", end_hour=6, label="start")
    assert ecad_mm == plain_total_mm("RR_STAID003923.txt", 3, 3923)
    assert total_mm("KMDS*") == [0, 0, 0] and total_mm("stunden*")[0] > 5000
    assert "stations: 1034" in cli("inspect", *data.glob("formats/gauges/RR_Stunden*"))
    for path in data.glob("formats/composites/*"):
        with open_product(path) as maps:
            assert np.nanmax(maps.read(0)) > 0
