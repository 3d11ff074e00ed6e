"""Reads the settings in a job file back into their classes."""

from pathlib import Path
from typing import Any

import pydantic

from rainmill.model.errors import InputError
from rainmill.model.settings import Part
from rainmill.stages.method_table import Origin
from rainmill.store.job import PROJECT_FILE, Job


def settings_of(job: Job, kind: type[Part], content: Any = None, output: Path = Path()) -> Part:
    """Of `job.settings`, or of `content` from elsewhere in the job.

    A job that runs, and so needs no `output`, must find its methods as they were planned.
    """

    def project() -> Path:
        return output / (output / PROJECT_FILE).read_text(encoding="utf-8")

    origin = Origin(project, job.methods if output == Path() else None)
    try:
        return kind.model_validate(job.settings if content is None else content, context=origin)
    except pydantic.ValidationError as error:
        if isinstance(cause := error.errors()[0].get("ctx", {}).get("error"), InputError):
            raise cause from None
        raise
