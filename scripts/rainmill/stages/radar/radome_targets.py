"""Find the steady clutter near one radar, in one month and maintenance period."""

from rainmill.methods.attenuation.radome import TargetSearch, find_targets, near_part
from rainmill.stages.declaration import Stage
from rainmill.stages.job_settings import settings_of
from rainmill.stages.radar.scan_sample import sample_scans
from rainmill.store.job import Job
from rainmill.store.table_file import write_facts

_MAX_SCANS = 500


def run(job: Job) -> None:
    search = settings_of(job, TargetSearch)
    volumes = (volume for _, volume, _ in sample_scans(job, _MAX_SCANS, ("TH",)))
    scans = [near_part(volume.sweeps[0], search) for volume in volumes]
    found = find_targets(scans, search) if scans else "no volume could be read"
    if isinstance(found, str):
        write_facts(job, applied={}, note=found)
    else:
        write_facts(job, applied=found._asdict(), note="")


STAGE = Stage("radome_targets", run, "month", reads=("volumes", "alignment"), files=(".json",))
