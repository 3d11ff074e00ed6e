# rainmill: snakemake --configfile CONFIG --cores N [--directory OUTPUT]
# To use it as a module of another workflow, see docs/running.md.

import sys
from pathlib import Path

# In a checkout, use the package beside this file.
if (SCRIPTS := Path(str(workflow.current_basedir), "scripts")).is_dir():
    sys.path.insert(0, str(SCRIPTS))

from rainmill.run.workflow import prepare_run

RUN = prepare_run(workflow, config)
RESULTS = f"{RUN.folder}results"

if not RUN.is_module:

    workdir: RUN.output


rule all:
    """Run every stage, and fill results/."""
    input:
        RUN.everything,


include: "rules/common.smk"
include: "rules/shared.smk"
include: "rules/radar.smk"
include: "rules/rainfall.smk"
include: "rules/evaluation.smk"
include: "rules/results.smk"


RUN.check(rules)
