"""The shell command of a job: this very rainmill, in this Python or in the conda environment."""

import os
import shlex
import sys
import sysconfig
from itertools import takewhile
from pathlib import Path

from rainmill.model.paths import PACKAGE_FOLDER, workflow_folder
from rainmill.store.atomic import write_if_changed

# glibc would hand each scan's arrays back to the system, and fault them in again for the next.
_KEEP_FREED_MEMORY = "MALLOC_MMAP_THRESHOLD_=33000000 MALLOC_TRIM_THRESHOLD_=300000000"
_LARGE_PAGES = "GLIBC_TUNABLES=glibc.malloc.hugetlb=1"
_FOR_CONDA = ".snakemake/rainmill"
_PINS = "--requirement requirements.txt"


def job_command(output: Path, search_path: list[str], in_conda: bool) -> str:
    """The job's file follows it."""
    python = shlex.quote(sys.executable)
    if in_conda:
        python, search_path = (
            '"$CONDA_PREFIX/bin/python" -s',
            [f"{output}/{_FOR_CONDA}", *search_path],
        )
    elif not workflow_folder().is_relative_to(PACKAGE_FOLDER):
        search_path = [str(PACKAGE_FOLDER.parent), *search_path]
    folders = shlex.quote(os.pathsep.join(dict.fromkeys(search_path)))
    variables = f"PYTHONPATH={folders} {_KEEP_FREED_MEMORY} {_LARGE_PAGES}"
    return f"{variables} {python} -P -m rainmill.run.execute"


def search_path_of_planner() -> list[str]:
    """Where jobs, which run in another folder, find the modules that the planner has found.

    Python and Snakemake add folders of their own accord. Those count only if they were used.
    """
    given = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    added = takewhile(sysconfig.get_path("stdlib").__ne__, sys.path)
    used = set()
    for module in [module for name, module in list(sys.modules.items()) if "." not in name]:
        if spec := getattr(module, "__spec__", None):
            used |= {Path(p).parent for p in spec.submodule_search_locations or [spec.origin or ""]}
    folders = [Path(folder).absolute() for folder in added]
    return [*(str(Path(p).absolute()) for p in given), *(str(p) for p in folders if p in used)]


def link_package(output: Path) -> None:
    """A folder with rainmill alone. Its neighbours in site-packages would hide conda's."""
    folder = output / _FOR_CONDA
    folder.mkdir(parents=True, exist_ok=True)
    for link in (path for path in folder.iterdir() if path.is_symlink()):
        link.unlink()
    installed = [*PACKAGE_FOLDER.parent.glob("rainmill-*.dist-info")] or [
        *Path(sysconfig.get_path("purelib")).glob("rainmill-*.dist-info")  # an editable install
    ]
    for target in (PACKAGE_FOLDER, *installed):
        (folder / target.name).symlink_to(target)


def with_pins(environment: Path, output: Path) -> Path:
    """Snakemake copies an environment's file without its neighbours, and hashes only that."""
    before, _, after = environment.read_text(encoding="utf-8").rpartition(_PINS)
    pins = environment.with_name("requirements.txt").read_text(encoding="utf-8").splitlines()
    next_item = "\n" + before.rpartition("\n")[2]
    write_if_changed(
        path := output / _FOR_CONDA / environment.name, before + next_item.join(pins) + after
    )
    return path
