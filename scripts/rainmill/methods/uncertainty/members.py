"""Normal scores that are correlated in space and time, from which members are made.

A field is a sum of plane waves with random amplitudes. So it can be had at a few scattered cells
as cheaply as on a whole grid, and its amplitudes carry the memory from one window to the next.
"""

from collections.abc import Callable

import numpy as np

from rainmill.methods.uncertainty.error_model import ErrorModel
from rainmill.model.grid import Grid
from rainmill.model.units import Field

_WAVES = 512
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)
_CELL_SHARE = 0.2  # of what the gauges do not show: a point against its cell, and the gauge's error
Synthesis = Callable[[Field], Field]
"""From amplitudes on (2 x wave, member) to fields on (cell, member), with a variance of 1."""


def waves(length_m: float) -> tuple[Field, Field, Field]:
    """The wavenumbers along x and y and the weights that give a correlation of exp(-d / length).

    They are spaced by logarithm, since the mean of a large area rests on the few longest.
    """
    edges = np.geomspace(0.02, 50, _WAVES + 1)
    beyond = np.r_[1, 1 / np.hypot(1, edges[1:-1]), 0]
    size, angle = np.sqrt(edges[1:] * edges[:-1]) / length_m, _GOLDEN_ANGLE * np.arange(_WAVES)
    return size * np.cos(angle), size * np.sin(angle), np.sqrt(-np.diff(beyond))


def at_cells(x_m: Field, y_m: Field, length_m: float) -> Synthesis:
    along_x, along_y, weights = waves(length_m)
    phase = np.outer(x_m, along_x) + np.outer(y_m, along_y)
    basis = np.hstack([(weights * wave(phase)).astype(np.float32) for wave in (np.cos, np.sin)])
    return lambda amplitudes: basis @ amplitudes


def on_grid(grid: Grid, length_m: float) -> Synthesis:
    """The same field for all cells. A wave is the product of one along x and one along y."""
    along_x, along_y, weights = waves(length_m)
    rows = (weights * np.exp(1j * np.outer(grid.y_m, along_y))).astype(np.complex64)
    columns = np.exp(1j * np.outer(along_x, grid.x_m)).astype(np.complex64)

    def fields(amplitudes: Field) -> Field:
        of_members = (amplitudes[:_WAVES] - 1j * amplitudes[_WAVES:]).T
        return np.column_stack([(rows * member @ columns).real.ravel() for member in of_members])

    return fields


class Scores:
    """Gives those of one window after another, on (cell, member).

    Without a `synthesis` all cells have the same, which serves for each cell's own quantiles.
    """

    def __init__(
        self,
        model: ErrorModel,
        members: int,
        random: np.random.Generator,
        synthesis: Callable[[float], Synthesis] | None = None,
        cells: int = 1,
    ) -> None:
        self._model, self._random, dependence = model, random, model.dependence
        lengths_m = (dependence.far_m, dependence.near_m) if synthesis else ()
        self._fields = [synthesis(length_m) for length_m in lengths_m] if synthesis else []
        self._shape = 2 * _WAVES * len(lengths_m) + cells, members
        self._lasting, self._passing = self._draw(), self._draw()
        self.level = np.exp(dependence.level_error * random.standard_normal(members))
        """Multiplies all of a member's rain."""

    def next(self, duration_s: int, distance_m: Field) -> Field:
        """Beyond the gauges, ever more of a cell's error is of the kind that is alike over far."""
        dependence = self._model.dependence
        kept = float(dependence.next_correlation ** (duration_s / self._model.duration_s))
        self._passing = kept * self._passing + (1 - kept**2) ** 0.5 * self._draw()
        lasting = dependence.lasting_share
        draws = lasting**0.5 * self._lasting + (1 - lasting) ** 0.5 * self._passing
        if not self._fields:
            return np.asarray(draws)
        *amplitudes, of_cell = np.split(draws, [2 * _WAVES, 4 * _WAVES])
        far, near = (field(part) for field, part in zip(self._fields, amplitudes, strict=True))
        within = np.minimum(2 * self._model.distribution.usual_m / np.maximum(distance_m, 1), 1)
        rest = ((1 - dependence.far_share) * np.sqrt(within)).astype(np.float32)[:, None]
        local = (1 - _CELL_SHARE) ** 0.5 * near + _CELL_SHARE**0.5 * of_cell
        return np.asarray(np.sqrt(1 - rest) * far + np.sqrt(rest) * local)

    def _draw(self) -> Field:
        return self._random.standard_normal(self._shape, np.float32)
