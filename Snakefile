# rainmill: snakemake --configfile CONFIG --cores N [--directory OUTPUT]

import sys
from pathlib import Path

# In a checkout, use the package beside this file.
if (Path(workflow.basedir) / "scripts").is_dir():
    sys.path.insert(0, str(Path(workflow.basedir) / "scripts"))

from rainmill.run.workflow import prepare_run

RUN = prepare_run(workflow, config)


workdir: RUN.output


wildcard_constraints:
    job=r"[^.]+",


include: "rules/captions.smk"
include: "rules/radar.smk"
include: "rules/instruments.smk"
include: "rules/micro_rain_radars.smk"
include: "rules/disdrometers.smk"
include: "rules/close_range.smk"
include: "rules/rainfall.smk"
include: "rules/references.smk"
include: "rules/evaluation.smk"
include: "rules/results.smk"


rule all:
    default_target: True
    input:
        RUN.targets,
