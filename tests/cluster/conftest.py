"""A one-node SLURM on loopback. The Makefile says what it needs."""

import os
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

SYSTEM_CONFIG = Path("/etc/slurm/slurm.conf")  # job steps look nowhere else


def settings(folder, host):
    daemons = {
        f"{own}{what}File": f"{own}.{what}"
        for own in ("Slurmctld", "Slurmd")
        for what in ("Pid", "Log")
    }
    paths = daemons | {"StateSaveLocation": "state", "SlurmdSpoolDir": "spool"}
    return {key: folder / name for key, name in paths.items()} | {
        "ClusterName": "test",
        "SlurmctldHost": f"{host}(127.0.0.1)",
        "CommunicationParameters": "NoInAddrAny,NoCtldInAddrAny",
        "AuthInfo": f"socket={folder}/socket",
        "SlurmUser": "root",
        "ProctrackType": "proctrack/linuxproc",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_Core_Memory",
        "SchedulerParameters": "batch_sched_delay=0",
        "MinJobAge": 3600,
        "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs={os.cpu_count()} RealMemory=8000",
        "PartitionName": "all Nodes=ALL Default=YES",
    }


def wait_until(is_ready):
    deadline_s = time.monotonic() + 60
    while not is_ready():
        assert time.monotonic() < deadline_s, "SLURM did not start"
        time.sleep(0.2)


@pytest.fixture(scope="session")
def slurm():
    host = socket.gethostname().partition(".")[0]
    assert socket.gethostbyname(host).startswith("127."), f"{host} must resolve to loopback"
    assert not os.path.lexists(SYSTEM_CONFIG), "this machine has a SLURM of its own"
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)

        def start(*command):
            daemon = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(daemon.terminate)

        (folder / "state").mkdir(), (folder / "spool").mkdir()
        lines = (f"{key}={value}\n" for key, value in settings(folder, host).items())
        (folder / "slurm.conf").write_text("".join(lines))
        SYSTEM_CONFIG.symlink_to(folder / "slurm.conf")
        stack.callback(SYSTEM_CONFIG.unlink)
        subprocess.run(["mungekey", "--create", f"--keyfile={folder}/key"], check=True)
        files = (f"--{name}-file={folder}/{name}" for name in ("key", "pid", "seed"))
        start("munged", "--foreground", f"--socket={folder}/socket", *files)
        wait_until((folder / "socket").exists)
        start("slurmctld", "-D"), start("slurmd", "-D")
        wait_until(lambda: "idle" in subprocess.getoutput("sinfo --noheader"))
        stack.callback(subprocess.run, ["scancel", "--user=root"])
        yield
