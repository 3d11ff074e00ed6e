"""Errors that a user can mend. They are shown as one message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A config, file or argument is wrong. The message names it and the remedy."""


class UnreadableFileError(InputError):
    """A file's content cannot be used."""

    def __init__(self, path: object, reason: str) -> None:
        super().__init__(f"{path}: {reason}")
        self.reason = reason


def suggestion(wrong: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else all of them."""
    names = sorted(known)
    nearest = get_close_matches(str(wrong).lower(), names, n=1)
    if nearest:
        return f"did you mean '{nearest[0]}'?"
    return f"choose from {', '.join(names)}" if names else "remove it"


class DamagedFileError(InputError):
    """One of our own."""

    def __init__(self, path: object) -> None:
        super().__init__(f"{path} is damaged; delete it, and run rainmill again")


class MethodError(InputError):
    """A plain function failed, or returned what cannot be used."""
