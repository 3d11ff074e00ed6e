"""One volume from its files: one file in all, or one per sweep, per moment, or both."""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from rainmill.formats.radar.completing import completed
from rainmill.formats.radar.merging import adds_nothing, merged_sweeps
from rainmill.formats.radar.radar_file import read_file
from rainmill.model.errors import UnreadableFileError
from rainmill.model.volume import SECOND_FILE, Site, Sweep, Volume


class Part(NamedTuple):
    """A file, or one scan of a file that holds a series."""

    path: Path
    scan: int | None = None

    def __str__(self) -> str:
        return f"{self.path}, scan {self.scan + 1}" if self.scan else str(self.path)


def read_files(
    parts: Iterable[Part], moments: Collection[str] | None = None
) -> tuple[Volume, dict[Part, str]]:
    """The volume, and the parts that were set aside with their reasons."""
    site, set_aside = Site(), {}
    files: list[list[Sweep]] = []
    remarks: list[str] = []
    for part in parts:
        try:
            found = read_file(part.path, moments, part.scan)
        except UnreadableFileError as error:
            set_aside[part] = error.reason
            continue
        if files and adds_nothing(found.sweeps, [sweep for file in files for sweep in file]):
            set_aside[part] = SECOND_FILE
            continue
        site = found.site if site.lon is None else site
        files.append(list(found.sweeps))
        remarks += found.remarks
    sweeps = merged_sweeps(files, remarks)
    sweeps.sort(key=lambda sweep: (sweep.elevation_deg, sweep.ray_time_s.min()))
    sweeps = completed(sweeps, moments, remarks)
    return Volume(site, sweeps, list(dict.fromkeys(remarks))), set_aside
