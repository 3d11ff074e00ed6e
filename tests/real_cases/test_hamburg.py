import shutil

import netCDF4
import numpy as np
import pytest
import xarray as xr
import yaml

from rainmill import open_result
from tests.support.project import run_here


@pytest.mark.parametrize(
    ("name", "noise", "peak_dbz", "dry_rays"),
    [
        ("lawr_l0_example.nc", 3.71e-7, 59.95, np.r_[240:280, 345:360, 0:15]),
        ("lawr_data.txt", 4.61e-7, 33.4, np.r_[300:360, 0:90]),
    ],
)
def test_noise_and_city_go_and_the_rain_stays(data, tmp_path, name, noise, peak_dbz, dry_rays):
    config = data / "hamburg-lawr/config.yaml"
    if name.endswith("txt"):
        settings = yaml.safe_load(config.read_text())
        settings["radars"]["hhg"]["files"] = str(config.with_name(name))
        (config := tmp_path / "config.yaml").write_text(yaml.safe_dump(settings))
    run_here(config, output := tmp_path / "output", "accumulation")
    surface = open_result(output, "surface")
    assert 10 ** (surface["noise_at_1km_dbz"].item() / 10) / 1e6 == pytest.approx(noise, rel=0.01)
    time = surface["time"].values[0]
    before, after = (
        open_result(output, stage, time=time)["sweep_0"]["DBZH"].values
        for stage in ("noise", "clutter")
    )
    assert after[:, 20:].max() == pytest.approx(peak_dbz, abs=0.1)
    city, far = np.s_[dry_rays, 8:70], np.s_[dry_rays, 200:]
    assert (before[city] > 5).mean() > 0.8 and (after[city] > 5).mean() < 0.05
    assert (before[far] > 5).mean() > 0.1 and (after[far] > 5).mean() < 0.002
    level_2 = xr.load_dataset(next((output / "results/main/level2/hhg").iterdir()))
    assert level_2["DBZH"].max() >= peak_dbz - 2.46 - 0.1
    assert level_2["elevation"] == pytest.approx(5.4)


def test_the_tornado_scan_keeps_the_same_echo_if_the_radar_reads_12_db_lower(data, tmp_path):
    wet = []
    for error_db in (-2.46, -14.46):  # the first calibrates it
        folder = tmp_path / str(error_db)
        folder.mkdir()
        for name in ("config.yaml", "lawr_l0_example.nc"):
            shutil.copyfile(data / "hamburg-lawr" / name, folder / name)
        with netCDF4.Dataset(folder / "lawr_l0_example.nc", "a") as file:
            file["Polar_Reflectivity"][:] += error_db
        run_here(folder / "config.yaml", folder / "output", "surface")
        time = open_result(folder / "output", "surface")["time"].values[0]
        dbz = open_result(folder / "output", "clutter", time=time)["sweep_0"]["DBZH"].values
        wet.append(dbz - error_db > 8)
    assert (wet[0] != wet[1]).sum() < 0.005 * wet[0].sum()
