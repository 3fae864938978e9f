"""What the user sees of a run: progress, notes and interruptions."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from ._catalogue import respell
from ._types import Row


class Progress(NamedTuple):
    """How far a run has come."""

    point: int
    """The point that is being measured, from 0."""
    points: int
    """The points of the whole run."""
    trials: int
    """The trials at this point so far."""
    errors: int
    """Those of them that failed."""
    fraction: float
    """The part of the point that is done, from 0 to 1."""


class Note(UserWarning):
    """What the command line prints as a note: something to know, and no error."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `rows` has what was measured so far, with a column `partial`."""

    def __init__(self, rows: list[Row]) -> None:
        super().__init__(f"what was measured so far is in `rows`, of which there are {len(rows)}")
        self.rows = rows


class Monitor:
    """Takes the library's reports."""

    def __init__(self, progress: bool | Callable[[Progress], object] = False) -> None:
        self._report = progress if callable(progress) else self._draw if progress else None
        self._bar: Any = None

    def progress(self, point: int, points: int, trials: int, errors: int, fraction: float) -> None:
        if self._report is not None:
            self._report(Progress(point, points, trials, errors, fraction))

    def note(self, note: str) -> None:
        # The warning belongs to the first caller outside this package.
        level, frame = 1, inspect.currentframe()
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            level, frame = level + 1, frame.f_back
        warnings.warn(respell(note), Note, stacklevel=level)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _draw(self, progress: Progress) -> None:
        point, points, trials, errors, fraction = progress
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(total=points, miniters=0, bar_format="{elapsed} |{bar:30}| {desc}")
        text = f"point {point + 1} of {points}: {errors} errors in {trials} trials"
        self._bar.set_description_str(text, refresh=False)
        # The fraction is an estimate, and the bar never goes back.
        self._bar.update(max(0.0, min(point + fraction, points) - self._bar.n))
