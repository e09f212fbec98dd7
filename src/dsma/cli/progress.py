"""dsma's log on standard error: warnings at once, and progress once the work proves long."""

import logging
import sys
import threading
import time
from typing import Self

PATIENCE = 3.0  # seconds for which nothing is shown
REMINDER = 30.0  # seconds between lines while one step goes on
# The share of a large molecule's run that has passed as each phase begins and ends.
PHASES = {"scf": (0.17, 0.51), "adiabatic": (0.57, 0.77), "dressing": (0.87, 1.0)}


class Progress(logging.Handler):
    """A context in which the log is shown. ``warnings`` collects those that were, each once.

    Work of ``many_points`` has lines of its own to ``say``. The log only fills its long silences.
    """

    def __init__(self, quiet: bool, *, many_points: bool = False) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self._quiet, self._step, self._long = quiet, "checking the input", False
        self._many_points = many_points
        self._start = self._shown = time.monotonic()
        self._end: float | None = None  # as foreseen
        self._done, self._logger = threading.Event(), logging.getLogger("dsma")
        self._clock = threading.Thread(target=self._remind, daemon=True)

    def __enter__(self) -> Self:
        self._level_before = self._logger.level
        self._logger.setLevel(logging.WARNING if self._quiet else logging.INFO)
        self._logger.addHandler(self)
        self._clock.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._clock.join()
        self._logger.removeHandler(self)
        self._logger.setLevel(self._level_before)

    def say(self, line: str) -> None:
        if not self._quiet:
            self._shown = time.monotonic()
            sys.stderr.write(f"{line}\n")

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno >= logging.WARNING:
            if message not in self.warnings:
                self.warnings.append(message)
                sys.stderr.write(f"Warning: {message}\n")
        elif self._many_points:
            self._step = message
        elif message != self._step:
            self._step = message
            if phase := PHASES.get(getattr(record, "phase", "")):
                share = phase[0] + (phase[1] - phase[0]) * getattr(record, "done", 0)
                self._end = self._start + (time.monotonic() - self._start) / share
            if self._long:
                self._show(message)

    def _remind(self) -> None:
        if self._quiet or self._done.wait(PATIENCE):
            return
        if not self._many_points:
            self._long = True
            self._show(self._step)
        while not self._done.wait(REMINDER / 10):
            if time.monotonic() - self._shown >= REMINDER:
                self._show(f"still at: {self._step}")

    def _show(self, message: str) -> None:
        self._shown = time.monotonic()
        if self._end is not None and (left := self._end - self._shown) >= 1:
            time_left = f"{left:.0f} s" if left < 100 else f"{left / 60:.0f} min"
            message += f" (about {time_left} left)"
        sys.stderr.write(f"[{self._shown - self._start:4.0f} s] {message}\n")
