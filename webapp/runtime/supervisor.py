"""Keep a few child processes running, and leave none behind."""

import contextlib
import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass, field

logger = logging.getLogger(__name__)

_GRACE_S = 6
_MOST_RESTARTS_A_MINUTE = 5
_PR_SET_PDEATHSIG = 1


class ChildFailedError(RuntimeError):
    """A child process keeps exiting."""


@dataclass
class _Child:
    name: str
    command: list[str]
    stop_signal: signal.Signals
    inherited: tuple[int, ...]
    process: subprocess.Popen[bytes] = field(init=False)
    restarts: list[float] = field(default_factory=list)

    def start(self) -> None:
        def stop_with_parent() -> None:
            signal.signal(self.stop_signal, signal.SIG_DFL)  # a shell has its background jobs ignore SIGQUIT
            if sys.platform == "linux":
                ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(self.stop_signal))

        # In a group of its own a child misses the terminal's Ctrl-C, so the order of stopping is ours to choose.
        # It stays in our session: Linux may share the processor evenly among sessions, whatever their `nice`.
        self.process = subprocess.Popen(
            self.command,
            cwd="/",
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=self.inherited,
            process_group=0,
            preexec_fn=stop_with_parent,
        )

    def reap(self) -> None:
        """Wait for it to end, then end whatever it has left running."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(_GRACE_S)
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Supervisor:
    """Inside its `with` block, Ctrl-C, SIGTERM and a closed terminal set `stopping`. Leaving it stops every child."""

    def __init__(self) -> None:
        self.stopping = False
        self._children: list[_Child] = []

    def __enter__(self) -> "Supervisor":
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: setattr(self, "stopping", True))
        return self

    def __exit__(self, *_: object) -> None:
        # The first child may be the broker, which the others need until they have stopped.
        for group in (self._children[1:], self._children[:1]):
            for child in group:
                child.process.send_signal(child.stop_signal)
            for child in group:
                child.reap()

    def start(
        self, name: str, command: list[str], stop_signal: signal.Signals = signal.SIGTERM, inherit: tuple[int, ...] = ()
    ) -> None:
        child = _Child(name, command, stop_signal, inherit)
        child.start()
        self._children.append(child)

    def replace(self, name: str) -> None:
        child = next(child for child in self._children if child.name == name)
        child.process.kill()
        child.reap()
        child.start()

    def pause(self, seconds: float) -> None:
        """Wait, restarting any child that exits meanwhile. Returns early when asked to stop."""
        deadline = time.monotonic() + seconds
        while not self.stopping and time.monotonic() < deadline:
            for child in self._children:
                if child.process.poll() is not None:
                    self._restart(child)
            time.sleep(0.1)

    @staticmethod
    def _restart(child: _Child) -> None:
        now = time.monotonic()
        child.restarts = [*(then for then in child.restarts if now - then < 60), now]
        if len(child.restarts) > _MOST_RESTARTS_A_MINUTE:
            raise ChildFailedError(f"The {child.name} keeps stopping. Its messages are above.")
        logger.warning("The %s stopped with status %s; starting it again.", child.name, child.process.returncode)
        child.reap()
        child.start()
