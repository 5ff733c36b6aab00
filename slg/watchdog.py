"""Time limits on Python code, which unlike the engine does not look at the clock."""

import contextlib
import os
import sys
import threading
import time

from slg._machine import Alarm

_TICK = 0.01


class _Watchdog:
    """A thread that lives while any alarm is armed, and rings those that are overdue."""

    def __init__(self) -> None:
        self._reset()
        os.register_at_fork(after_in_child=self._reset)

    def _reset(self) -> None:
        self._armed: set[Alarm] = set()
        self._lock = threading.Lock()
        self._wanted_until = 0.0
        self._thread: threading.Thread | None = None

    def alarm(self, deadline: float) -> Alarm:
        """Return a `with` block that QueryTimeout ends soon after a `time.monotonic` deadline."""
        with self._lock:
            self._wanted_until = time.monotonic() + 1
            if self._thread is None:
                thread = threading.Thread(target=self._watch, name="slg watchdog", daemon=True)
                # Where no thread can be had, the engine still looks at the clock.
                with contextlib.suppress(RuntimeError):
                    thread.start()
                    self._thread = thread
        return Alarm(self._armed, deadline, lambda: None)

    def _watch(self) -> None:
        while True:
            time.sleep(_TICK)
            with self._lock:
                if not self._armed and time.monotonic() > self._wanted_until:
                    self._thread = None
                    return
            for alarm in self._armed.copy():
                # The engine gets a tick in which to stop by itself.
                if alarm.deadline + _TICK < time.monotonic() and _can_stop(alarm.thread):
                    alarm.ring()


def _can_stop(thread: int) -> bool:
    """An import that is cut short may not be repeatable, and a finaliser would only complain."""
    frame = sys._current_frames().get(thread)
    while frame is not None:
        code = frame.f_code
        if code.co_filename.startswith("<frozen importlib") or code.co_name == "__del__":
            return False
        if frame.f_globals.get("__name__") in ("weakref", "_weakrefset"):
            return False
        frame = frame.f_back
    return True


alarm = _Watchdog().alarm
