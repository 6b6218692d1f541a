"""End a process whose job hangs. Its pool replaces it, and the sweep sends the job again."""

import faulthandler

_STDERR = 2


def exit_after(seconds: float) -> None:
    """Each call replaces the last. The timer needs no interpreter lock, so it also ends a hang inside a library.

    It logs the files and lines at which each thread stood, and no values.
    """
    faulthandler.dump_traceback_later(seconds, exit=True, file=_STDERR)


def stand_down() -> None:
    faulthandler.cancel_dump_traceback_later()
