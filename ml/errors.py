"""Errors whose message is written for the person who supplied the input."""


class InputError(ValueError):
    """A file, model or setting cannot be used. The message names the cause."""


class MissingOptionError(InputError):
    """The input is ambiguous until `option` is given. Each front end says how to give it."""

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option


class ConflictError(InputError):
    """The request is well formed, but the present state does not allow it."""
