"""What every writer of polar volumes is given."""

from typing import NamedTuple

from rainmill.model.volume import Volume


class OutgoingVolume(NamedTuple):
    volume: Volume
    radar: str
    nominal_s: int
    wavelength_cm: float | None
    corrections: list[str]
    """The stages that have worked on it, in their order."""
    title: str
    is_simulated: bool
    provenance: str
