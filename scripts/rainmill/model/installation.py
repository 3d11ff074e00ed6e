"""Where this copy of rainmill lies."""

from pathlib import Path

PACKAGE_FOLDER = Path(__file__).resolve().parents[1]


def workflow_folder() -> Path:
    """A checkout wins over the copy that an editable install leaves behind."""
    checkout = PACKAGE_FOLDER.parents[1]
    is_checkout = PACKAGE_FOLDER.parent.name == "scripts" and (checkout / "Snakefile").exists()
    return checkout if is_checkout else PACKAGE_FOLDER / "workflow"
