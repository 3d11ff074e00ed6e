"""A one-node SLURM on loopback. The Makefile says what it needs."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

SYSTEM_CONFIG = Path("/etc/slurm/slurm.conf")  # job steps look nowhere else


def settings(folder, host):
    daemons = {
        f"{daemon}{what}File": f"{daemon}.{what}"
        for daemon in ("Slurmctld", "Slurmd")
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
        "TaskProlog": folder / "prolog",
        "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs={os.cpu_count()} RealMemory=8000",
        "PartitionName": "all Nodes=ALL Default=YES",
    }


def accounting_settings(folder):
    return {
        "AccountingStorageType": "accounting_storage/slurmdbd",
        "AccountingStorageHost": "127.0.0.1",
        "AccountingStoragePass": folder / "socket",
        "AccountingStorageEnforce": "limits,qos",
        "PreemptType": "preempt/qos",
        "PreemptMode": "CANCEL",
    }


def write_settings(path, values):
    path.write_text("".join(f"{key}={value}\n" for key, value in values.items()))


def wait_until(is_ready):
    deadline_s = time.monotonic() + 60
    while not is_ready():
        assert time.monotonic() < deadline_s, "SLURM did not start"
        time.sleep(0.2)


def start_accounting(folder, start):
    database = ("--no-defaults", f"--datadir={folder}/database", "--user=root")
    subprocess.run(["mariadb-install-db", *database], check=True, capture_output=True)
    start("mariadbd", *database, "--skip-networking", f"--socket={folder}/database.socket")
    wait_until((folder / "database.socket").exists)
    values = {
        "AuthInfo": f"socket={folder}/socket",
        "CommunicationParameters": "NoInAddrAny",
        "DbdHost": "localhost",
        "DbdAddr": "127.0.0.1",
        "SlurmUser": "root",
        "StorageType": "accounting_storage/mysql",
        "StorageHost": "localhost",
        "StorageUser": "root",
        "PidFile": folder / "Slurmdbd.Pid",
        "LogFile": folder / "Slurmdbd.Log",
    }
    write_settings(folder / "slurmdbd.conf", values)
    (folder / "slurmdbd.conf").chmod(0o600)
    places = f"SLURM_CONF={folder}/slurm.conf", f"MYSQL_UNIX_PORT={folder}/database.socket"
    start("env", *places, "slurmdbd", "-D")
    wait_until(lambda: not subprocess.getstatusoutput("sacctmgr -i add cluster test")[0])


@contextmanager
def one_node(has_accounts):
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
        # Not even root can write to this home folder.
        (folder / "prolog").write_text("#!/bin/sh\necho export HOME=/dev/null/home\n")
        (folder / "prolog").chmod(0o755)
        more = accounting_settings(folder) if has_accounts else {}
        write_settings(folder / "slurm.conf", settings(folder, host) | more)
        SYSTEM_CONFIG.symlink_to(folder / "slurm.conf")
        stack.callback(SYSTEM_CONFIG.unlink)
        subprocess.run(["mungekey", "--create", f"--keyfile={folder}/key"], check=True)
        files = (f"--{name}-file={folder}/{name}" for name in ("key", "pid", "seed"))
        start("munged", "--foreground", f"--socket={folder}/socket", *files)
        wait_until((folder / "socket").exists)
        if has_accounts:
            start_accounting(folder, start)
        start("slurmctld", "-D"), start("slurmd", "-D")
        wait_until(lambda: "idle" in subprocess.getoutput("sinfo --noheader"))
        stack.callback(subprocess.run, ["scancel", "--user=root"])
        yield


@pytest.fixture(scope="module")
def slurm():
    with one_node(has_accounts=False):
        yield


@pytest.fixture(scope="module")
def slurm_with_accounts():
    if not (shutil.which("slurmdbd") and shutil.which("mariadbd")):
        pytest.skip("accounting needs slurmdbd and MariaDB: see docs/developing.md")
    with one_node(has_accounts=True):
        yield
