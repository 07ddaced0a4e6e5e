"""An error in a data file. This module imports nothing heavy, as a case file is decoded before NumPy is loaded."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import refuse


class ReadError(Exception):
    """An error in data. Readers are cached and shared between fields, so `reported_at` adds the field later."""

    def __init__(self, message: str, key: str | None = None, example: object = None) -> None:
        super().__init__(message)
        self.key = key
        """The key of the series that would resolve the error."""
        self.example = example
        """A value of that key with which the file could be shown."""


@contextmanager
def reported_at(path: str) -> Iterator[None]:
    """Turn a `ReadError` into an `InputError` at the field `path`."""
    try:
        yield
    except ReadError as error:
        message = str(error)
        if not path:
            raise refuse(path, message) from None
        own = message.startswith(f"{path} ")
        raise refuse(path, message[len(path) + 1 :] if own else f"cannot be read: {message}") from None
