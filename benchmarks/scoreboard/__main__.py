"""The default chain's scores on real data, as the tables of docs/validation.md.

usage: python -m benchmarks.scoreboard [--data FOLDER] [--work FOLDER] [--cores N] [TABLE ...]

Run it before and after a change of a default. It uses only the command and `open_result`, so
PYTHONPATH can point it at another version. A `--work` folder keeps the runs for the next time.
"""

import argparse
import os
import tempfile
import warnings
from pathlib import Path

from benchmarks.scoreboard import (
    clutter,
    drop_paths,
    gauges,
    overlap,
    peers,
    planted,
    profile,
    ranges,
    simulated_rain,
    winter,
)
from benchmarks.scoreboard.cases import Cases, run_command

TABLES = {
    "false-rain": clutter.false_rain_table,
    "rain-kept": clutter.rain_kept_table,
    "mountains": clutter.mountain_table,
    "overlap": overlap.table,
    "withheld": profile.withheld_table,
    "steadiness": profile.steadiness_table,
    "gauges": gauges.table,
    "peers": peers.table,
    "ranges": ranges.table,
    "estimators": drop_paths.table,
    "blend": planted.blend_table,
    "low-radar": planted.low_radar_table,
    "planted": planted.offsets_table,
    "agreement": planted.agreement_table,
    "simulated-rain": simulated_rain.table,
    "winter": winter.table,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    usual_data = os.environ.get("RAINMILL_DATA", Path(__file__).parents[3] / "shared" / "data")
    parser.add_argument("--data", type=Path, default=usual_data)
    parser.add_argument("--work", type=Path)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES))
    options = parser.parse_args()
    if unknown := set(options.tables) - TABLES.keys():
        parser.error(f"no table {min(unknown)}; choose from {', '.join(TABLES)}")
    if not options.data.is_dir():
        parser.error(f"no real data in {options.data}; give --data or set RAINMILL_DATA")
    warnings.simplefilter("ignore", RuntimeWarning)
    with tempfile.TemporaryDirectory() as scratch:
        work = (options.work or Path(scratch)).absolute()
        cases = Cases(options.data.absolute(), work, run_command(options.cores))
        for name in options.tables or TABLES:
            headings, *rows = TABLES[name](cases)
            print(f"\n{name}\n\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
            print(*(f"| {' | '.join(row)} |" for row in rows), sep="\n", flush=True)


main()
