"""`snakemake --logger dsma`: one progress bar, or a few lines, in place of Snakemake's log.

Snakemake finds a logger by its package's name, and still writes its whole log to a file.
"""

import sys
import time
from logging import WARNING, LogRecord
from subprocess import CalledProcessError
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

_LINES = 10  # at most, without a terminal
_PAUSE = 5  # the fewest seconds between two of them
_LOG_FOLDER = ".snakemake/log/"


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = True
    writes_to_file = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        quiet = {str(level).lower() for level in self.common_settings.quiet or ()}
        self._quiet = bool(quiet & {"all", "progress"})
        self._held: list[str] | None = []  # notes, to be shown if no job is run
        self._started = self._failed = False
        self._running: dict[int, str] = {}
        self._stage = ""
        self._bar: Any = None
        self._start = self._shown = time.monotonic()
        self._next = 0.0

    def emit(self, record: LogRecord) -> None:
        facts, text = vars(record), record.getMessage()
        event = facts.get("event")
        if event == LogEvent.WORKFLOW_STARTED:
            self._started = True
        elif event == LogEvent.RUN_INFO:
            self._begin(facts["stats"]["total"])
        elif event == LogEvent.JOB_INFO:
            self._running[facts["jobid"]] = facts["rule_name"]
            self._stage = ", ".join(dict.fromkeys(self._running.values()))
            if self._bar:
                self._bar.set_description_str(self._stage)
        elif event == LogEvent.JOB_FINISHED:
            self._running.pop(facts["job_id"], None)
        elif event == LogEvent.PROGRESS:
            self._advance(facts["done"], facts["total"])
        elif event in (LogEvent.JOB_ERROR, LogEvent.GROUP_ERROR):
            self._failed = True
            self._running.pop(facts.get("jobid", -1), None)
            logs = ", ".join(map(str, facts.get("log") or facts.get("aux_logs") or ()))
            self._say(
                " ".join(filter(None, [text, facts.get("rule_msg"), logs and f"Log: {logs}"]))
            )
        elif record.levelno >= WARNING:
            # A failed job has said why. Its exit status, and that the run stops, are no news.
            is_echo = self._failed and record.levelno > WARNING and event is None
            if not (is_echo or CalledProcessError.__name__ in text):
                self._say(text)
        elif event is None and not self._quiet:
            if _LOG_FOLDER in text:
                self._say(f"Snakemake's log: {text.partition(': ')[2]}")
            elif self._held is not None:
                self._held.append(text)

    def close(self) -> None:
        if self._bar:
            self._bar.close()
        if self._held and not sys.exception():  # of a run, the last says why it has no jobs
            self._say("\n".join(self._held[-1:] if self._started else self._held))
        self._held = None

    def _begin(self, total: int) -> None:
        self._held, self._start, self._next = None, time.monotonic(), total / _LINES
        if self._quiet:
            return
        if sys.stderr.isatty():
            from tqdm import tqdm

            layout = "{desc:24.24} {bar} {n}/{total} jobs, {elapsed} gone, about {remaining} left"
            self._bar = tqdm(total=total, bar_format=layout, smoothing=0, dynamic_ncols=True)
        else:
            self._say(f"Running {total} jobs.")

    def _advance(self, done: int, total: int) -> None:
        now = time.monotonic()
        if self._bar:
            self._bar.total = total
            self._bar.update(done - self._bar.n)
            if done == total:
                self._bar.set_description_str("done")
                self._bar.close()
        elif self._next <= done < total and now - self._shown >= _PAUSE and not self._quiet:
            self._next, self._shown = done + total / _LINES, now
            minutes, seconds = divmod(round((now - self._start) * (total - done) / done), 60)
            self._say(f"{done}/{total} jobs, at {self._stage}, about {minutes}:{seconds:02} left")

    def _say(self, text: str) -> None:
        (self._bar.write if self._bar else print)(text, file=sys.stderr)
