import os
import shutil
import subprocess
import sys

import numpy as np

from tests.support.code_keys import hand_on_parsed_code
from tests.support.project import CHECKOUT

MODULE = """
from rainmill.model.compiled import kernel

@kernel
def twice(x):
    return 2 * x
"""
RUN = """
import pathlib, sys
from tests.support.project import run_here

run_here(*map(pathlib.Path, sys.argv[1:]), "surface")
"""
TYPES = ("int8", "float32", "complex64")


def call(folder, *types, **environment):
    """Each type in a process of its own, all at once. Whether each found its kernel cached."""
    program = (
        "import numpy, own; print(own.twice(numpy.{}(3)) == 6, len(own.twice.stats.cache_hits))"
    )
    environment = os.environ | {"PYTHONPATH": f"{CHECKOUT}/scripts:{folder}"} | environment
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", program.format(name)], env=environment, stdout=subprocess.PIPE
        )
        for name in types
    ]
    return [process.communicate()[0].decode().split() for process in processes]


def test_jobs_that_compile_at_once_share_a_sound_cache_and_a_cut_file_is_ignored(tmp_path):
    (tmp_path / "own.py").write_text(MODULE)
    assert call(tmp_path, *TYPES) == [["True", "0"]] * 3
    os.truncate(next(tmp_path.rglob("*.nbc")), 500)
    assert sorted(call(tmp_path, *TYPES)) == [["True", "0"], ["True", "1"], ["True", "1"]]


def test_a_kernel_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "own.py").write_text(MODULE)
    (tmp_path / "__pycache__").touch()
    assert call(tmp_path, "int8", HOME=os.devnull, XDG_CACHE_HOME=os.devnull) == [["True", "0"]]


def test_the_chain_gives_the_same_rain_without_the_compiler(project):
    """numba widens a sum of bytes, but plain Python wraps it around at 256."""
    project.scan("2020-06-01T12:00", dbz=np.full((360, 40), 45.0))
    project.run("surface")
    compiled = project.open("surface", radar="a").DBZH.load()
    assert compiled.max() > 47  # the loss is packed in steps of 1/128 dB

    shutil.rmtree(project.output)
    hand_on_parsed_code(project.output)
    command = sys.executable, "-c", RUN, project.config, project.output
    subprocess.run(command, cwd=CHECKOUT, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)
    np.testing.assert_allclose(project.open("surface", radar="a").DBZH, compiled, atol=0.02)
