"""Find a radar's strongest ground clutter, and its level while the radar counts as right."""

from rainmill.methods.calibration.ground_clutter import TargetSettings, find_baseline
from rainmill.stages.declaration import Stage
from rainmill.stages.job_settings import settings_of
from rainmill.stages.radar.scan_sample import sample_scans
from rainmill.store.job import Job
from rainmill.store.table_file import write_facts

_MAX_SCANS = 200


def run(job: Job) -> None:
    volumes = (volume.sweeps for _, volume, _ in sample_scans(job, _MAX_SCANS, ("TH",)))
    found = find_baseline(volumes, settings_of(job, TargetSettings))
    if isinstance(found, str):
        write_facts(job, baseline=None, note=found)
    else:
        write_facts(job, baseline=found._asdict(), note="")


STAGE = Stage("clutter_baseline", run, "period", reads=("volumes", "alignment"), files=(".json",))
