"""The small files in which the planner hands what it has read to the jobs."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from rainmill.store.manifest import RawFile, manifest_text
from rainmill.store.statements import digest


@dataclass(frozen=True, slots=True)
class Product:
    """A file that jobs can read. A job's product is the first of its files."""

    path: str
    folder_key: str = ""

    def beside(self, suffix: str) -> str:
        return str(Path(self.path).with_suffix(suffix))

    def other(self, suffix: str) -> "Product":
        """Another file of the same job."""
        return Product(self.beside(suffix), self.folder_key)


@cache
def slug(name: str) -> str:
    """A name that is safe in a path, a shell command and a Snakemake pattern."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    return plain if plain == name else f"{plain}-{digest(name, 6)}"


class Handover:
    """The planner's graph is one."""

    texts: dict[str, str]
    """By path."""
    memos: dict[str, bytes]
    """What only spares a later plan some work, by path."""

    def add_text(self, path: str, text: str) -> Product:
        self.texts[path] = text
        return Product(path)

    def hand_over(self, stem: str, text: str) -> Product:
        """A small input that the planner has read, named by its content."""
        return self.add_text(f"cache/inputs/{stem}-{digest(text)}.json", text)

    def add_manifest(self, stem: str, files: Mapping[str, RawFile]) -> Product:
        """Of files by their spelling. It is named by their contents."""
        identity = digest([file.identity for file in files.values()])
        text = manifest_text({0: list(files.values())})
        return self.add_text(f"cache/manifests/{stem}-{identity}.json", text)
