"""Where things lie on disk: this copy of rainmill, and the members of archives."""

from pathlib import Path

PACKAGE_FOLDER = Path(__file__).resolve().parents[1]


def workflow_folder() -> Path:
    """A checkout wins over the copy that an editable install leaves behind."""
    checkout = PACKAGE_FOLDER.parents[1]
    is_checkout = PACKAGE_FOLDER.parent.name == "scripts" and (checkout / "Snakefile").exists()
    return checkout if is_checkout else PACKAGE_FOLDER / "workflow"


def file_on_disk(path: Path) -> Path:
    """The tar or zip archive that holds it as if it were a folder, or else the path itself."""
    if path.exists():
        return path
    return next((parent for parent in path.parents if parent.is_file()), path)
