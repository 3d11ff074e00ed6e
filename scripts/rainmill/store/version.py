"""The version of our file formats."""

from rainmill.model.errors import InputError

FORMAT_VERSION = 1


def check_format_version(version: int, path: object) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}; upgrade rainmill to read it")
