"""Runs the real cases, with settings laid over their configs."""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from rainmill import open_result

OFF = {"method": "none"}
_PATH_KEYS = ("files", "stations", "terrain")


class Cases(NamedTuple):
    data: Path
    work: Path
    execute: Callable
    """Takes a config, an output folder and the last stage."""

    def config_of(self, case):
        folder = self.data / case
        return _with_absolute_paths(yaml.safe_load((folder / "config.yaml").read_text()), folder)

    def run(self, name, config, until):
        """The output folder."""
        folder = self.work / name
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "config.yaml").write_text(yaml.safe_dump(config))
        self.execute(folder / "config.yaml", folder / "output", until)
        return folder / "output"


def run_command(cores):
    def execute(config, output, until):
        options = "--output", output, "--until", until, "--cores", str(cores)
        command = [sys.executable, "-m", "rainmill", "run", config, *options]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)

    return execute


def _with_absolute_paths(section, folder):
    if not isinstance(section, dict):
        return section
    return {
        key: str(folder / value) if key in _PATH_KEYS else _with_absolute_paths(value, folder)
        for key, value in section.items()
    }


def rain_mm_h(dbz):
    """The default relation, worked out here. Missing counts as dry."""
    dbz = np.nan_to_num(np.asarray(dbz), nan=-32)
    return (dbz >= 7) * (10 ** (np.minimum(dbz, 55) / 10) / 200) ** (1 / 1.6)


def surface_dbz(output, radar, variant="main"):
    return open_result(output, "surface", radar=radar, variant=variant)["DBZH"].values
