"""The library's tasks, on a `concurrent.futures.Executor`."""

import queue
import time
import uuid
from concurrent.futures import Executor, Future

from . import _core

_LEAST_WINDOW = 4
_MOST_WINDOW = 20_000
_LATENCY = 0.05
"""The seconds that an idle executor may take to hand a task over and back."""

_Answer = tuple[str, float]


def gmac_phy_trials(task: str, _token: str) -> _Answer:
    """Runs on a worker, and gives the task's answer and the seconds that it took.

    Dask would take equal calls for one, and cancel them together: the token tells them apart.
    """
    started = time.perf_counter()
    return _core.perform(task), time.perf_counter() - started


class Tasks:
    """The tasks of one run.

    An executor does not say how many workers it has, but Little's law does: the tasks that were
    under way, times the share of its time that one of them spent running. The window is twice
    that, so it doubles until tasks queue.
    """

    def __init__(self, executor: Executor) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise TypeError(f"`executor` is {executor!r}: give a concurrent.futures.Executor")
        if hasattr(executor, "get_executor"):
            raise TypeError("`executor` is a Dask client: give its get_executor()")
        self._window: float = _LEAST_WINDOW
        self._executor = executor
        self._open: dict[Future[_Answer], tuple[int, int, float]] = {}
        self._ended: queue.SimpleQueue[Future[_Answer]] = queue.SimpleQueue()

    @property
    def window(self) -> int:
        return min(int(self._window), _MOST_WINDOW)

    def submit(self, number: int, task: str) -> None:
        future = self._executor.submit(gmac_phy_trials, task, uuid.uuid4().hex)
        self._open[future] = (number, len(self._open) + 1, time.perf_counter())
        future.add_done_callback(self._ended.put)

    def collect(self, timeout: float) -> list[tuple[int, str]]:
        try:
            ended = [self._ended.get(timeout=timeout)]
        except queue.Empty:
            return []
        ended += [self._ended.get() for _ in range(self._ended.qsize())]
        answers = []
        for future in filter(self._open.__contains__, ended):
            number, under_way, submitted = self._open.pop(future)
            answer, seconds = future.result()
            answers.append((number, answer))
            busy = seconds + _LATENCY
            workers = under_way * busy / max(busy, time.perf_counter() - submitted)
            # It narrows slowly, since the last tasks of a point find the executor half empty.
            self._window = max(2 * workers, self._window - 0.25, _LEAST_WINDOW)
        return answers

    def cancel(self) -> None:
        # The last first, so that a worker that comes free finds none of them.
        while self._open:
            self._open.popitem()[0].cancel()
