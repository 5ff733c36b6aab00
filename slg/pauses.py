"""Short pauses of Python's collector, which neither a timeout nor Ctrl-C can cut short.

A pass over an older generation takes a second once a large ontology is loaded. So during a call
only the youngest is collected. What a large call leaves is then moved to the oldest without a pass.
"""

from __future__ import annotations

import gc
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    Result = TypeVar("Result")

_YOUNG_OBJECTS = 20_000
_THRESHOLDS = _YOUNG_OBJECTS, 2**30, 2**30
# Python does not count moved objects towards its next full pass, so garbage among them could pile
# up. Beyond this many since the last, it is left to its own ways.
_MOST_MOVED = 10_000_000


class _Collector:
    def __init__(self) -> None:
        self._usual = gc.get_threshold()
        self._moved = 0
        self._full_passes = 0
        os.register_at_fork(after_in_child=self._after_fork)

    def briefly(self, action: Callable[[], Result]) -> Result:
        """Call `action` with short pauses. Of calls that overlap, the first ends that for all."""
        usual = gc.get_threshold()
        if usual == _THRESHOLDS or not usual[0]:
            return action()
        self._usual, before, is_stopped = usual, gc.get_count()[1], False
        try:
            gc.set_threshold(*_THRESHOLDS)
            return action()
        except BaseException:
            is_stopped = True
            raise
        finally:
            try:
                if (passes := gc.get_count()[1] - before) > 0:
                    self._move_survivors(passes * _YOUNG_OBJECTS, is_stopped)
            finally:
                gc.set_threshold(*usual)

    def _move_survivors(self, count: int, is_urgent: bool) -> None:
        full_passes = gc.get_stats()[-1]["collections"]
        self._moved = count + (self._moved if full_passes == self._full_passes else 0)
        self._full_passes = full_passes
        if (is_urgent or self._moved <= _MOST_MOVED) and not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()

    def _after_fork(self) -> None:
        if gc.get_threshold() == _THRESHOLDS:
            gc.set_threshold(*self._usual)


with_short_pauses = _Collector().briefly


def let_go(items: list[Any]) -> None:
    """Empty a list bit by bit: to free very many objects at once is a pause too."""
    while items:
        del items[-1000:]
