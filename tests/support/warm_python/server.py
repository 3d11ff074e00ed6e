"""usage: python -m tests.support.warm_python.server LISTENING_DESCRIPTOR STAND_IN"""

import atexit
import gc
import marshal
import os
import runpy
import select
import signal
import socket
import sys
import threading
import traceback
from contextlib import suppress
from pathlib import Path


def warm_up():
    """A small run imports and loads what the jobs need."""
    import snakemake.cli
    import snakemake.workflow

    import rainmill.cli.app  # noqa: F401
    from tests.support.code_keys import remember_code_keys
    from tests.support.project import Project

    snakemake.cli.get_argument_parser()  # finds the plugins
    remember_code_keys()
    project = Project(Path.cwd())
    project.scans("2020-06-01T12:00", 2, "30min")
    places_km = {"a": (5, 0), "b": (-5, 3), "c": (0, -8)}
    gauges = project.gauges("g.csv", places_km, {"2020-06-01T13:00": 4}) | {"duration": "1h"}
    project.run("report", gauges={"g": gauges}, sums=["period"], report={"figures": ["rain"]})


def fork_for_each_call(listener):
    """In each fork, the connection to its caller. The server ends when its input is closed."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # leaves no zombies
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        caller, _ = listener.accept()
        if not os.fork():
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            listener.close()
            return caller
        caller.close()
    os._exit(0)


def take_the_place_of(caller):
    """The module to run, and its arguments."""
    for number, descriptor in enumerate(socket.recv_fds(caller, 1, 3)[1]):
        os.dup2(descriptor, number)
        os.close(descriptor)
    call, folder, environment = marshal.load(caller.makefile("rb"))
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    forget_another_rainmill()

    def end_with_caller():
        with suppress(OSError):
            caller.recv(1)
        os._exit(1)

    threading.Thread(target=end_with_caller, daemon=True).start()
    return call


def forget_another_rainmill():
    """If the caller's path leads to a copy of the package, that copy is imported afresh."""
    wanted = next(p for folder in sys.path if (p := Path(folder, "rainmill/__init__.py")).exists())
    if not wanted.samefile(sys.modules["rainmill"].__file__):
        for name in [name for name in sys.modules if name.partition(".")[0] == "rainmill"]:
            del sys.modules[name]


def status_of(module, *arguments):
    sys.argv = [module, *arguments]
    if not hasattr(sys.modules.get(module), "__path__"):
        sys.modules.pop(module, None)  # or else runpy warns
    try:
        runpy.run_module(module, run_name="__main__", alter_sys=True)
    except SystemExit as end:
        if isinstance(end.code, int | None):
            return end.code or 0
        print(end.code, file=sys.stderr)
        return 1
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


def main():
    listener, stand_in = socket.socket(fileno=int(sys.argv[1])), sys.argv[2]
    gc.disable()
    warm_up()
    gc.freeze()
    gc.enable()
    sys.executable = stand_in
    caller = fork_for_each_call(listener)

    @atexit.register  # before the module's own, so it runs after them
    def report():
        sys.stdout.flush(), sys.stderr.flush()
        caller.send(bytes([status % 256]))
        os._exit(0)  # clearing the libraries away would take longer than most jobs

    status = status_of(*take_the_place_of(caller))


if __name__ == "__main__":
    main()
