"""The errors a user can cause."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. The message continues a sentence that the path starts, and gives a remedy."""

    path: str
    message: str
    file: str | None = None
    line: int | None = None
    argument: str | None = None
    """The Python argument that is at fault or would mend it. A message that mentions it puts it in backticks."""

    def renamed(self, names: Mapping[str, str]) -> "Fault":
        """The fault with its argument under another name, such as the command's flag."""
        if self.argument is None or self.argument not in names:
            return self
        name = names[self.argument]
        return replace(self, argument=name, message=self.message.replace(f"`{self.argument}`", f"`{name}`"))

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.file and self.line else self.file or self.argument
        text = f"{self.path} {self.message}" if self.path else self.message
        return f"{place}  {text}" if place else text


class LevelgridError(Exception):
    """The base of all the errors that levelgrid raises on purpose."""


class InputError(LevelgridError):
    """The input is at fault. `faults` lists everything that was found."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))

    def renamed(self, names: Mapping[str, str]) -> "InputError":
        return InputError(*(fault.renamed(names) for fault in self.faults))


class SolveError(LevelgridError):
    """No schedule was found, or the one that was found failed its audit."""


class Faults(list[Fault]):
    """Gathers faults, so that all of them are reported at once."""

    def add(self, path: str, message: str) -> None:
        self.append(Fault(path, message))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the faults of an `InputError` raised inside, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.extend(error.faults)

    def raise_any(self) -> None:
        if self:
            raise InputError(*dict.fromkeys(self))


def refuse(path: str, message: str) -> InputError:
    """An error with one fault, to be raised."""
    return InputError(Fault(path, message))


def refuse_argument(argument: str, message: str) -> InputError:
    """An error in one of the API's arguments, to be raised. Name it as Python does; a front end renames it."""
    return InputError(Fault("", message, argument=argument))


def nearest(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the known word closest to a mistyped one, or lists the choices."""
    choices = list(known)
    if close := get_close_matches(word.lower(), choices, n=1):
        return f"Did you mean {close[0]}?"
    if not choices:
        return "There are none."
    return f"Use one of: {', '.join(choices[:30])}{', …' if len(choices) > 30 else ''}."
