"""What differs when another workflow uses ours as a Snakemake module."""

import time
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml

from rainmill.config.config import DISDROMETERS, TOP_KEYS, Config
from rainmill.config.config_file import ConfigFile
from rainmill.formats.text import decode
from rainmill.run.snakemake_remarks import remark
from rainmill.store.atomic import write_text

_SOURCES = {"radars", "references", DISDROMETERS}
_LIKE_A_SLIP = 0.85


def module_config(workflow: Any, config: dict[str, Any]) -> Config:
    """The module's `config`, read as `rainmill run` would read it from the file that it is in.

    Snakemake hands over bare values. The file has their spelling, their lines, and the folder
    from which paths count. Keys that are unlike any of ours belong to the other workflow.
    """
    parts = [part for part in _parts(workflow) if _SOURCES & part[2].keys() & config.keys()]
    if parts:
        path, key, loaded = max(parts, key=lambda part: _agreement(part[2], config))
        file = ConfigFile.read(path)
        if key is not None:
            lines = {place[1:]: line for place, line in file._lines.items() if place[:1] == (key,)}
            file = ConfigFile(path, file.content[key], lines)
    else:
        file, loaded = ConfigFile(Path(workflow.main_snakefile)), {}
    content = _spelled(config, loaded, file.content)
    file.content = {
        key: value
        for key, value in content.items()
        if get_close_matches(key, TOP_KEYS, cutoff=_LIKE_A_SLIP)
    }
    if theirs := sorted(content.keys() - file.content.keys()):
        remark(f"these keys of the config are left to your workflow: {', '.join(theirs)}")
    return Config(file)


def _parts(workflow: Any) -> Iterator[tuple[Path, str | None, dict[str, Any]]]:
    """Each config file's top level, and each of its sections. The last file comes first."""
    for name in reversed(workflow.configfiles):
        # `configfile:` may stand before or after a `workdir:`.
        path = Path(name) if Path(name).exists() else Path(workflow.workdir_init, name)
        loaded = yaml.safe_load(decode(path.read_bytes())) or {}
        for key, part in [(None, loaded), *loaded.items()]:
            if isinstance(part, dict):
                yield path.absolute(), key, part


def _agreement(part: dict[str, Any], config: dict[str, Any]) -> int:
    return sum(key in part and part[key] == config[key] for key in config)


def _spelled(value: Any, loaded: Any, written: Any) -> Any:
    """As text, and as `written` in the file wherever it still is what YAML `loaded` from there."""
    if value == loaded and written is not None:
        return written
    if isinstance(value, dict):
        loaded, written = (part if isinstance(part, dict) else {} for part in (loaded, written))
        return {str(k): _spelled(v, loaded.get(k), written.get(str(k))) for k, v in value.items()}
    if isinstance(value, list | tuple):
        return [_spelled(item, None, None) for item in value]
    return None if value is None else str(value)


def mark_if_due(stamp: Path, done: Path) -> None:
    """Snakemake takes a file in results/ for up to date, until an input that exists is newer."""
    if not (done.exists() and stamp.exists() and stamp.read_text().startswith(done.name)):
        write_text(stamp, f"{done.name} {time.time_ns()}\n")
