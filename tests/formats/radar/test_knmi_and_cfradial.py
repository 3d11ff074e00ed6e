import gzip

import h5py
import netCDF4
import numpy as np
import pytest

from rainmill import NO_ECHO_DBZ, read_volume


def write_knmi(path, formula="GEO = 0.5 * PV + -31.5"):
    with h5py.File(path, "w") as file:
        file.create_group("radar1").attrs["radar_location"] = np.float32([4.78997, 52.95334])
        for number, elevation in ((1, 2.0), (3, 0.3)):
            scan = file.create_group(f"scan{number}")
            scan.attrs.update(scan_elevation=[elevation], scan_range_bin=[0.25])
            scan.attrs["scan_datetime"] = np.bytes_(f"18-OCT-2021;18:5{number}:04.000")
            for moment, count in (("Z", 123), ("Zv", 121)):
                scan[f"scan_{moment}_data"] = np.tile(np.uint16([0, count]), (360, 1))
                scan.require_group("calibration").attrs[f"calibration_{moment}_formulas"] = (
                    np.bytes_(formula)
                )
    return path


def write_cfradial(path, file_format):
    with netCDF4.Dataset(path, "w", format=file_format) as file:
        for name, size in (("time", 4), ("range", 3), ("sweep", 1), ("string_length", 20)):
            file.createDimension(name, size)

        def add(name, dimensions, values, dtype="f4", **attributes):
            fill = -9999 if len(dimensions) == 2 and dtype == "f4" else None
            file.createVariable(name, dtype, dimensions, fill_value=fill).setncatts(attributes)
            file[name][...] = values

        add("time", ("time",), [0, 1, 2, 3], units="seconds since 2021-07-13T12:01:04Z")
        add("range", ("range",), [250, 750, 1250])
        add("azimuth", ("time",), [135, 225, 315, 45])
        add("elevation", ("time",), 1.5)
        add("fixed_angle", ("sweep",), 1.5)
        for name, value in (
            ("sweep_number", 0),
            ("sweep_start_ray_index", 0),
            ("sweep_end_ray_index", 3),
        ):
            add(name, ("sweep",), value, "i4")
        add(
            "sweep_mode",
            ("sweep", "string_length"),
            np.frombuffer(b"azimuth_surveillance", "S1"),
            "S1",
        )
        for name, value in (("longitude", 8.5), ("latitude", 47.0), ("altitude", 900.0)):
            add(name, (), value)
        gates = "time", "range"
        add("reflectivity", gates, [[dbz, -9999, -9999] for dbz in (10, 20, 30, 40)])
        add("signal_to_noise_ratio", gates, [30, 0, 30])
        add("uncorrected_differential_phase", gates, 90)
    return path


def test_a_knmi_volume(tmp_path):
    tree = read_volume(write_knmi(tmp_path / "volume"))
    lowest = tree["sweep_0"]
    assert (float(tree["altitude"]), float(lowest["sweep_fixed_angle"])) == (51, 0.3)
    assert tree["time_coverage_start"] == "2021-10-18T18:51:04Z"
    np.testing.assert_array_equal(
        [lowest[n][0] for n in ("DBZH", "ZDR")], [[NO_ECHO_DBZ, 30], [np.nan, 1]]
    )
    assert lowest["range"].values.tolist() == [125, 375]


def test_a_knmi_formula_is_parsed_and_never_run(tmp_path):
    with pytest.raises(ValueError, match="is not GEO=a"):
        read_volume(write_knmi(tmp_path / "volume", "GEO=0.5*PV+abs(-3)"))


def test_the_real_knmi_volume_reads_as_its_odim_twin(data):
    ours, twin = (
        read_volume(next(data.glob(f"formats/knmi/{name}_*"))) for name in ("KNMI", "ODIM")
    )
    assert list(ours.children) == list(twin.children)
    for mine, other in zip(ours.children.values(), twin.children.values(), strict=True):
        assert set(mine.data_vars) == set(other.data_vars)
        for name in (
            "azimuth",
            "range",
            "elevation",
            *(n for n in mine.data_vars if mine[n].ndim == 2),
        ):
            np.testing.assert_allclose(mine[name], other[name], atol=1e-4, rtol=1e-6)
        assert np.abs(mine["time"] - other["time"]).max() < np.timedelta64(2, "s")
    assert (ours["longitude"], ours["latitude"]) == (twin["longitude"], twin["latitude"])
    assert ours["altitude"] == 27.7
    assert np.isnan(twin["altitude"])


@pytest.mark.parametrize(
    ("file_format", "pack"), [("NETCDF4", bytes), ("NETCDF3_CLASSIC", gzip.compress)]
)
def test_a_cfradial_sweep_keeps_dry_apart_from_filtered(tmp_path, file_format, pack):
    path = write_cfradial(tmp_path / "sweep", file_format)
    path.write_bytes(pack(path.read_bytes()))
    lowest = read_volume(path)["sweep_0"]
    np.testing.assert_array_equal(lowest["DBZH"].sel(azimuth=45), [40, NO_ECHO_DBZ, np.nan])
    assert lowest["PHIDP"].max() == 90


def test_a_netcdf_file_that_is_no_cfradial_is_named(tmp_path):
    netCDF4.Dataset(tmp_path / "other.nc", "w", format="NETCDF3_CLASSIC").close()
    with pytest.raises(ValueError, match=r"other\.nc: "):
        read_volume(tmp_path / "other.nc")


def test_real_cfradial_values_are_the_files(data):
    path = data / "lema-2022-06/MLL2217907250U.004.nc"
    lowest = read_volume(path)["sweep_0"]
    with netCDF4.Dataset(path) as file:
        for ours, theirs in (
            ("DBZH", "reflectivity"),
            ("RHOHV", "uncorrected_cross_correlation_ratio"),
        ):
            stored = file[theirs][:]
            np.testing.assert_array_equal(lowest[ours].values[~stored.mask], stored.compressed())
        np.testing.assert_allclose(lowest["range"], file["range"][:], rtol=1e-5)
