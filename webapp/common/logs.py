"""Keep health data out of the log. An exception's message may quote a name or a file, so only its type is written."""

import logging
import traceback
from typing import Any

from django.db import InterfaceError, OperationalError


def _headline(error: BaseException) -> str:
    name = f"{type(error).__module__}.{type(error).__qualname__}".removeprefix("builtins.")
    if isinstance(error, OSError) and error.strerror:
        return f"{name}: {error.strerror}"
    if isinstance(error, OperationalError | InterfaceError | ImportError):  # these speak of the system, not of rows
        return f"{name}: {str(error).partition(chr(10))[0]}"
    return name


class DiscreetFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        record.exc_text = None  # another handler's formatter may have left its own
        if record.name == "py.warnings":
            place_and_kind = ": ".join(record.getMessage().split(": ")[:2])
            record = logging.makeLogRecord(vars(record) | {"msg": place_and_kind, "args": ()})
        return super().format(record)

    def formatException(self, ei: Any) -> str:
        chain: list[BaseException] = []
        error = ei[1]
        while error and error not in chain:
            chain.append(error)
            error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
        return "\nThat led to:\n".join(
            f"Traceback (most recent call last):\n{''.join(traceback.format_tb(link.__traceback__))}{_headline(link)}"
            for link in reversed(chain)
        )
