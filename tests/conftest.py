import gc
import os
import signal
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.code_keys import remember_code_keys
from tests.support.marked_run import marked_run
from tests.support.project import Project
from tests.support.warm_python import share_with_workers

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")
remember_code_keys()
gc.set_threshold(20_000)  # the default collects all the time while libraries are imported


TESTS = Path(__file__).parent
SLOWEST_FOLDERS = ("simulate", "run", "report", "cli", "stages")


def pytest_configure(config):
    keep_files_in_memory()
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        share_with_workers()


def keep_files_in_memory():
    """The tests write many thousands of small files, which a disk can take minutes to delete."""
    with suppress(OSError):
        memory = os.statvfs("/dev/shm")
        has_room = memory.f_bavail * memory.f_frsize > 4e9
        if has_room and not memory.f_flag & os.ST_NOEXEC and os.access("/dev/shm", os.W_OK):
            os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", "/dev/shm")


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(TESTS / "real_cases") and "data" in item.fixturenames:
            item.add_marker("real")
    # With the quick files last, two workers finish together.
    items.sort(key=lambda item: [not item.path.is_relative_to(TESTS / f) for f in SLOWEST_FOLDERS])


def pytest_collection_finish():
    gc.freeze()  # what has been imported stays


@pytest.fixture
def hears_ctrl_c():
    """A shell's background job ignores it, and hands that on to the runs that a test starts."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="session")
def data():
    """The folder of real measurements, which is not part of the repository."""
    folder = Path(os.environ.get("RAINMILL_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        reason = f"no real data in {folder}; set RAINMILL_DATA"
        (pytest.fail if os.environ.get("RAINMILL_REQUIRE_DATA") else pytest.skip)(reason)
    return folder.absolute()


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="session")
def marked(tmp_path_factory):
    return marked_run(tmp_path_factory.mktemp("marked"))
