"""Runs child processes, restarts those that die, and leaves none behind."""

import contextlib
import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from types import FrameType
from typing import Self

import click

logger = logging.getLogger(__name__)

_GRACE_SECONDS = 5
_PR_SET_PDEATHSIG = 1
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_LIBC = ctypes.CDLL(None)


@dataclass
class Part:
    name: str
    command: Sequence[str]
    descriptors: Sequence[int] = ()
    env: dict[str, str] = field(default_factory=dict)
    stop_last: bool = False


class Supervisor:
    """Use it in a ``with`` block, in the main thread. A stop signal raises KeyboardInterrupt."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts
        self.running: dict[int, subprocess.Popen[bytes]] = {}
        self.deaths: list[tuple[int, float]] = []

    def __enter__(self) -> Self:
        for number in _STOP_SIGNALS:
            signal.signal(number, _interrupt)
        try:
            for index in range(len(self.parts)):
                self._start(index)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
        for last in (False, True):
            _stop([process for i, process in self.running.items() if self.parts[i].stop_last == last])

    def check(self) -> None:
        """Restart what has died. Gives up on a part that keeps dying."""
        for index, process in self.running.items():
            if process.poll() is None:
                continue
            _stop([process])
            name, now = self.parts[index].name, time.monotonic()
            self.deaths = [(i, at) for i, at in self.deaths if at > now - 60] + [(index, now)]
            if sum(i == index for i, _ in self.deaths) > 5:
                raise click.ClickException(f"The {name} keeps stopping (exit status {process.returncode}).")
            logger.warning("The %s stopped with exit status %s; starting it again.", name, process.returncode)
            self._start(index)

    def run_forever(self) -> None:
        with contextlib.suppress(KeyboardInterrupt):
            while True:
                self.check()
                time.sleep(0.5)

    def _start(self, index: int) -> None:
        part = self.parts[index]
        self.running[index] = subprocess.Popen(
            part.command,
            stdin=subprocess.DEVNULL,
            stdout=sys.stderr,
            env=os.environ | part.env,
            pass_fds=part.descriptors,
            # Its own group: Ctrl-C reaches only the launcher, which stops the parts in order.
            process_group=0,
            preexec_fn=_die_with_parent,
        )


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt


def _die_with_parent() -> None:
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # it may log to the terminal from the background
    if sys.platform == "linux":
        _LIBC.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _stop(processes: Sequence[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _GRACE_SECONDS
    for process in processes:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(max(deadline - time.monotonic(), 0))
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
