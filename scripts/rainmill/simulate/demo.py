"""The demo's folder: a simulated archive, and a config to play with."""

from pathlib import Path

from rainmill.model.errors import InputError
from rainmill.simulate.close_range_scene import CloseRangeScene
from rainmill.simulate.scene import Scene
from rainmill.simulate.x_band_scene import XBandScene

_MARKER = "SIMULATED.txt"
_ABOUT = "Everything in this folder is simulated by `rainmill demo`. truth.nc has the true rain.\n"
_FLAGS: dict[type, str] = {XBandScene: "--x-band", CloseRangeScene: "--error-budget"}
_CONFIG = """\
# SIMULATED DATA. Change a setting, then try `rainmill status` and `rainmill run` on this file.
grid: {{crs: "{grid.crs}", resolution: {grid.resolution_m:.0f}, bounds: {bounds}}}
freezing_level: {freezing_level_m:.0f}  # m above sea level

radars:
  west: {{files: radars/west/*.h5}}  # dual polarization, by the sea
  east: {{files: radars/east/*.h5, terrain: terrain.tif}}  # single polarization, beside a hill

gauges:
  simulated-gauges: {{files: gauges.csv, label: end}}

variants:
  knmi-legacy: {{preset: knmi-legacy}}
"""


def write_demo(folder: Path, scene: Scene | XBandScene | CloseRangeScene | None = None) -> Path:
    """The config's path. An earlier demo is left as it is, with the user's edits."""
    config, scene = folder / "config.yaml", scene or Scene()
    about = _ABOUT
    if flag := _FLAGS.get(type(scene)):
        about = f"Everything in this folder is simulated by `rainmill demo {flag}`.\n"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        is_ours = (folder / _MARKER).exists() and (folder / _MARKER).read_text() == about
        if not is_ours and any(folder.iterdir()):
            raise InputError(f"{folder} holds other files; give the demo a new or empty folder")
        if not config.exists():
            (folder / _MARKER).write_text(about)
            scene.write(folder)
            config.write_text(_config(scene) if isinstance(scene, Scene) else scene.config)
    except OSError as error:
        problem = f"cannot write to {folder}: {error.strerror}"
        raise InputError(f"{problem}; give another folder") from None
    return config


def _config(scene: Scene) -> str:
    bounds = [round(edge_m) for edge_m in scene.grid.bounds]
    return _CONFIG.format(grid=scene.grid, bounds=bounds, freezing_level_m=scene.freezing_level_m)
