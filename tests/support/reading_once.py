import pickle
from contextlib import contextmanager
from functools import cache
from unittest import mock

from rainmill.formats.radar import radar_volume


@contextmanager
def reading_once():
    """For a simulated archive that does not change. Each job would decode its files again."""
    read_file = radar_volume.read_file
    packed = cache(lambda *arguments: pickle.dumps(read_file(*arguments)))

    def copy_of(path, moments, *rest):
        names = None if moments is None else frozenset(moments)
        return pickle.loads(packed(path.resolve(), names, *rest))

    with mock.patch.object(radar_volume, "read_file", copy_of):
        yield
