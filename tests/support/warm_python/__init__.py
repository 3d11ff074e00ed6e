"""A stand-in for `python -m MODULE` that starts in a few hundredths of a second.

A server has the libraries imported and the kernels loaded, and forks itself for each call. The
fork gets the caller's arguments, folder, environment and streams, and hands back its exit status.
What it starts through `sys.executable`, such as Snakemake and each job, is forked in the same way.

It is no child of its caller, and has neither its limits nor its signals. Nor can it show that a
module imports all that it needs. Tests of such things start the real Python.
"""

import atexit
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).parent
_CHECKOUT = _FOLDER.parents[2]
_SHARED = "RAINMILL_WARM_PYTHON"
# The server's, from before any test could change it. A fork would lack the libraries' threads.
_ENVIRONMENT = os.environ | {"COLUMNS": "200", "HDF5_USE_FILE_LOCKING": "FALSE"}
_ENVIRONMENT |= {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "RAYON")}
_ENVIRONMENT |= {"OPENCV_FOR_THREADS_NUM": "1"}


def warm_python():
    """The path of the stand-in."""
    return os.environ.get(_SHARED) or _start()


def share_with_workers():
    os.environ[_SHARED] = _start()


@cache
def _start():
    """The server ends with this process."""
    folder = Path(tempfile.mkdtemp(prefix="warm-python-"))
    python, address = folder / "python", str(folder / "socket")
    client = shlex.join([sys.executable, "-IS", str(_FOLDER / "client.py"), address])
    python.write_text(f'#!/bin/sh\nexec {client} "$@"\n')
    python.chmod(0o755)
    search_path = os.pathsep.join([str(_CHECKOUT / "scripts"), str(_CHECKOUT)])
    with socket.create_server(address, family=socket.AF_UNIX) as listener:
        server = subprocess.Popen(
            [sys.executable, "-m", f"{__name__}.server", str(listener.fileno()), python],
            env=_ENVIRONMENT | {"PYTHONPATH": search_path},
            cwd=folder,
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
        )
    atexit.register(shutil.rmtree, folder)
    atexit.register(server.wait)
    atexit.register(server.kill)
    return str(python)
