"""Runs child processes, restarts those that die, and leaves none behind."""

import contextlib
import ctypes
import logging
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from types import FrameType
from typing import Self

import click
from django.db import connections
from setproctitle import setproctitle

logger = logging.getLogger(__name__)

_GRACE_SECONDS = 5
_PAUSE_SECONDS = 15
_PR_SET_PDEATHSIG = 1
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
# A forked part starts at once, and shares the launcher's memory. macOS's libraries do not survive a fork.
_Process = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn").Process  # type: ignore[attr-defined]


@dataclass
class Part:
    name: str  # `ps` shows it after "stolpe"
    run: Callable[[], None]
    # Makes it a service to the other parts: they start once it is up, stop before it, and outlive it.
    is_up: Callable[[], bool] | None = None


class Supervisor:
    """Use it in a ``with`` block, in the main thread. A stop signal raises KeyboardInterrupt."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts
        self.running: dict[int, BaseProcess] = {}
        self.due: dict[int, float] = {}
        self.failures: list[tuple[int, float]] = []

    def __enter__(self) -> Self:
        for number in _STOP_SIGNALS:
            signal.signal(number, _interrupt)
        try:
            for index, part in enumerate(self.parts):
                self._start(index)
                if part.is_up:
                    _wait(part.is_up, time.monotonic() + _GRACE_SECONDS)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
        for last in (False, True):
            _stop([process for i, process in self.running.items() if bool(self.parts[i].is_up) == last])

    def check(self) -> None:
        """Restart what has died. Gives up on a part that keeps failing, unless the others can do without."""
        now = time.monotonic()
        for index, process in list(self.running.items()):
            if process.exitcode is None:
                continue
            _stop([self.running.pop(index)])
            part, status = self.parts[index], process.exitcode
            if status != -signal.SIGKILL:  # which came from outside, and says nothing about the part
                self.failures = [(i, at) for i, at in self.failures if at > now - 60] + [(index, now)]
            failing = sum(i == index for i, _ in self.failures) > 5
            if failing and not part.is_up:
                raise click.ClickException(f"The {part.name} process keeps stopping (exit status {status}).")
            logger.warning(
                "The %s process stopped with exit status %s; starting it again.", part.name, status
            )
            self.due[index] = now + (_PAUSE_SECONDS if failing else 0)
        for index in [index for index, at in self.due.items() if at <= now]:
            del self.due[index]
            self._start(index)

    def run_forever(self) -> None:
        with contextlib.suppress(KeyboardInterrupt):
            while True:
                self.check()
                time.sleep(0.5)

    def _start(self, index: int) -> None:
        connections.close_all()  # two processes on one connection would corrupt it
        # A stop signal waits until the child is on record, and has handlers of its own.
        signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
        try:
            process = _Process(target=_become, args=[self.parts[index]])
            process.start()
            self.running[index] = process
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt


def _become(part: Part) -> None:
    os.setpgid(0, 0)  # Ctrl-C reaches only the launcher, which stops the parts in order
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # it may log to the terminal from the background
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
    os.dup2(2, 1)
    setproctitle(f"stolpe {part.name}")
    part.run()


def _wait(condition: Callable[[], bool], deadline: float) -> None:
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)


def _stop(processes: Sequence[BaseProcess]) -> None:
    for process in processes:
        process.terminate()
    _wait(lambda: not any(process.is_alive() for process in processes), time.monotonic() + _GRACE_SECONDS)
    for process in processes:
        assert process.pid
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.join()
