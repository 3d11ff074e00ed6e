import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.marked_run import marked_run
from tests.support.project import Project

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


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
