"""What SLURM's commands mean by their answers."""

import re
from enum import Enum, auto


class Fate(Enum):
    ALIVE = auto()
    DONE = auto()
    FAILED = auto()
    EVICTED = auto()
    """Ended through no fault of its own. SLURM may have put it back in the queue."""
    UNKNOWN = auto()


_FATES = {
    "COMPLETED": Fate.DONE,
    **dict.fromkeys(("CANCELLED", "DEADLINE", "ERROR", "FAILED"), Fate.FAILED),
    **dict.fromkeys(("OUT_OF_MEMORY", "TIMEOUT"), Fate.FAILED),
    **dict.fromkeys(("BOOT_FAIL", "LAUNCH_FAILED", "NODE_FAIL", "PREEMPTED"), Fate.EVICTED),
    # A revoked job was taken by another cluster of a federation, or has gone.
    **dict.fromkeys(("", "REVOKED", "UNKNOWN"), Fate.UNKNOWN),
}
_PASSING_REFUSAL = re.compile(
    r"(Max|Grp)Submit|temporarily (unable|unavailable)|queue full"
    r"|Unable to contact slurm controller|Socket timed out"
)
_NAMED_POLICY = re.compile(r"\b(QOS|Assoc|Max)[A-Z]\w+")


def bare_state(state: str) -> str:
    """sacct adds who cancelled a job, and a + where it cuts a text short."""
    return re.split(r"[ +]", state.strip())[0]


def fate_of(state: str) -> Fate:
    """The many states of a waiting or running job are not listed: SLURM keeps adding some."""
    return _FATES.get(bare_state(state), Fate.ALIVE)


def is_passing(refusal: str) -> bool:
    """Whether sbatch may take the same job later.

    All policies share one sentence about "job submit limit, user's size and/or time limits". The
    name before it, where there is one, tells a full queue from a job that is too large.
    """
    if _PASSING_REFUSAL.search(refusal):
        return True
    return "job submit limit" in refusal and not _NAMED_POLICY.search(refusal)


def refusal_in(message: str) -> str:
    """sbatch's words on one line, out of the SLURM plugin's message, which adds the whole call."""
    quoted = re.search(r"message was '(.*?)'\.\n +sbatch call:", message, re.DOTALL)
    lines = (quoted[1] if quoted else message).replace("sbatch: error: ", "").splitlines()
    reasons = dict.fromkeys(line.strip().rstrip(".") for line in lines if line.strip())
    return "; ".join(reasons) or "sbatch gave no reason"
