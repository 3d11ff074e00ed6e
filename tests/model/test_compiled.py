import os
import subprocess
import sys

from tests.support.project import CHECKOUT

MODULE = """
from rainmill.model.compiled import kernel

@kernel
def twice(x):
    return 2 * x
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
