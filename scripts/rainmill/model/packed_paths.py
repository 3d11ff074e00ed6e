"""A file inside a tar or zip archive has a path as if the archive were a folder."""

from pathlib import Path


def file_on_disk(path: Path) -> Path:
    """The archive that holds it, or else the path itself."""
    if path.exists():
        return path
    return next((parent for parent in path.parents if parent.is_file()), path)
