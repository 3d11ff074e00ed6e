"""Stand-ins for SLURM's commands, which follow a script for each day of June 2020.

A day's script has a step for each call of sbatch. Either sbatch prints the step's `refusal`, or
`sacct` and `squeue` give its states in turn and repeat the last; None leaves the job out. No job
runs: one that `finishes` gets a clutter file and its seal.
"""

import json
import os
import re
import sys
from pathlib import Path


class ScriptedSlurm:
    def __init__(self, folder, monkeypatch, days, failing_queries=0, without=()):
        self._folder = folder / "slurm"
        self._folder.mkdir()
        script = {"days": days, "failing_queries": failing_queries}
        (self._folder / "script.json").write_text(json.dumps(script))
        for name in {"sbatch", "sacct", "squeue", "sinfo", "scontrol", "scancel"} - {*without}:
            call = f'"{sys.executable}" -IS "{__file__}" "{self._folder}" {name} "$@"'
            (self._folder / name).write_text(f"#!/bin/sh\nexec {call}\n")
            (self._folder / name).chmod(0o755)
        # A real SLURM on this machine must stay out of reach.
        tools = folder / "tools"
        tools.mkdir()
        for name in ("sh", "bash", "which"):
            found = (Path(place, name) for place in os.get_exec_path())
            (tools / name).symlink_to(next(path for path in found if path.exists()))
        monkeypatch.setenv("PATH", f"{self._folder}{os.pathsep}{tools}")

    def submissions(self, day):
        return [call for call in _calls(self._folder, "sbatch") if call["day"] == day]


def _calls(folder, name):
    path = folder / f"{name}.calls"
    return list(map(json.loads, path.read_text().splitlines())) if path.exists() else []


def _record(folder, name, call):
    with (folder / f"{name}.calls").open("a") as stream:
        stream.write(json.dumps(call) + "\n")


def _sbatch(folder, script, line):
    day, earlier = re.search(r"/2020-06-(\d\d)", line)[1], _calls(folder, "sbatch")
    step = script["days"][day][sum(call["day"] == day for call in earlier)]
    call = {"day": day, "line": line, "step": step, "cache": os.environ.get("XDG_CACHE_HOME")}
    call["memory_mb"] = int(re.search(r"--mem (\d+)", line)[1])
    call["queries"] = {name: len(_calls(folder, name)) for name in ("sacct", "squeue")}
    _record(folder, "sbatch", call)
    if "refusal" in step:
        sys.exit(step["refusal"])
    if step.get("finishes"):
        name = "clutter/" + re.search(r"clutter:job=([\w/-]+)", line)[1]
        files = {f"cache/{name}.h5": "12345", f"cache/{name}.sizes": "5\n", f"logs/{name}.tsv": ""}
        for path, text in files.items():
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            Path(path).write_text(text)
    print(1000 + len(earlier))


def _query(folder, script, name):
    count = len(_calls(folder, name))
    _record(folder, name, {})
    if count < script["failing_queries"]:
        sys.exit("slurm_load_jobs error: Socket timed out on send/recv operation")
    for number, call in enumerate(_calls(folder, "sbatch"), 1000):
        states = call["step"].get(name, [None])
        turn = count - max(call["queries"][name], script["failing_queries"])
        if state := states[min(max(turn, 0), len(states) - 1)]:
            print(f"{number}|{state}")


def _main(folder, name, *arguments):
    folder = Path(folder)
    script = json.loads((folder / "script.json").read_text())
    if name == "sbatch":
        _sbatch(folder, script, " ".join(arguments))
    elif name in ("sacct", "squeue") and "--name" in arguments:
        _query(folder, script, name)
    elif name == "sinfo":
        print("PARTITION\nbatch*")


if __name__ == "__main__":
    _main(*sys.argv[1:])
