"""Works out each key of the package's own code once, which spares a third of a small run.

The package does not change while the tests run. Keys of any other code, such as an edited copy or
a user's file, are worked out anew each time.
"""

import sys
from functools import cache
from types import MappingProxyType

from rainmill.model.paths import PACKAGE_FOLDER
from rainmill.store.atomic import write_text
from rainmill.store.code_key import PARSED, key_of, package_sources, parsed_text


def remember_code_keys():
    ours = MappingProxyType(package_sources())
    key_of_ours = cache(lambda references: key_of(references, ours))

    def known_sources(package_folder=PACKAGE_FOLDER):
        return ours if package_folder == PACKAGE_FOLDER else package_sources(package_folder)

    def known_key(references, sources):
        return key_of_ours(tuple(references)) if sources is ours else key_of(references, sources)

    for name, module in list(sys.modules.items()):
        for function, stand_in in ((package_sources, known_sources), (key_of, known_key)):
            if name.startswith("rainmill.") and vars(module).get(function.__name__) is function:
                setattr(module, function.__name__, stand_in)


def hand_on_parsed_code(output):
    """As an earlier run would have. It spares a new process seconds of parsing."""
    write_text(output / PARSED, parsed_text())
