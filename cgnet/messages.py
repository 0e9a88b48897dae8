"""What the library says to its user: warnings, lists, and advice that names an option."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self


class CgnetWarning(UserWarning):
    """A result was computed, but the data limit how far it can be trusted.

    Each subclass has its own remedy, and can be filtered by itself.
    """

    @classmethod
    def saying(cls, *parts: "str | Option") -> "Message":
        """A message that ``warn`` raises as this kind of warning."""
        message = Message(*parts)
        message.category = cls
        return message


class DataWarning(CgnetWarning):
    """The data may not have been read as you meant. Check the file and the options."""


class PositivityWarning(CgnetWarning):
    """The question goes beyond the treatments that the data show. Ask about a nearer policy."""


class SmallSampleWarning(CgnetWarning):
    """There are too few blocks or events for an interval to be trusted, or to be given."""


class AssumptionWarning(CgnetWarning):
    """The data contradict an assumption, or the answer turns on one that only you can judge."""


def warn(messages: Iterable[str]) -> None:
    """Raise each message, unless it is a remark, as a warning against the caller's line."""
    for message in without_remarks(messages):
        warnings.warn(message, getattr(message, "category", CgnetWarning), stacklevel=3)


def without_remarks(messages: Iterable[str]) -> tuple[str, ...]:
    return tuple(message for message in messages if not isinstance(message, Remark))


def some(items: Iterable[Any], most: int = 5) -> str:
    """List the first few items for a message, and count the rest."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


@dataclass(frozen=True)
class Option:
    """A keyword argument that a message names, with the value that it advises, if any.

    ``python`` is how a program writes it. The command line words it as a flag instead.
    """

    name: str
    value: Any
    python: str

    def __str__(self) -> str:
        return self.python


def option(name: str, value: str | int | None = None) -> Option:
    """An option, alone or with one of the library's own values: ``missing="drop"``."""
    if value is None:
        return Option(name, None, f"{name}=")
    return Option(name, value, f'{name}="{value}"' if isinstance(value, str) else f"{name}={value}")


def option_with(name: str, value: Any) -> Option:
    """An option with a value from the user's data, which may need any kind of quoting."""
    return Option(name, value, f"{name}={value!r}")


def subject(name: str) -> Option:
    """An option as the subject of a sentence: "level must lie between 0 and 1"."""
    return Option(name, None, name)


#: The analysis of a randomised trial, which the command line calls ``cgnet trial``.
ANALYZE_TRIAL = Option("trial", None, "analyze_trial")


class Message(str):
    """Text that keeps the options it names as data. As a string, it is worded for Python.

    Examples
    --------
    >>> advice = Message("Pass ", option("missing", "drop"), ".")
    >>> advice
    'Pass missing="drop".'
    >>> worded(advice, lambda option: f"--{option.name} {option.value}")
    'Pass --missing drop.'
    """

    parts: tuple[str | Option, ...]
    category = CgnetWarning

    def __new__(cls, *parts: str | Option) -> Self:
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = parts
        return message


class Caution(Message):
    """A message, among notes, that is grave enough to be raised as a warning."""

    category = DataWarning


class Remark(Message):
    """A message, among warnings, that only describes the design. It belongs in the summary."""


class Private(Message):
    """The part of a message that quotes ids or cells, with what to say ``instead`` to others.

    An error is for its user alone. Any note or warning may end up in a report, so whatever it
    takes from the rows of a table must be in such a part.

    Examples
    --------
    >>> note = Message("Dropped ", Private("home H17", instead="1 block"), ".")
    >>> note, worded(note)
    ('Dropped home H17.', 'Dropped 1 block.')
    """

    instead: str

    def __new__(cls, *parts: str | Option, instead: str = "") -> Self:
        message = super().__new__(cls, *parts)
        message.instead = instead
        return message


#: How a front end writes an option. For Python that is ``str``.
Wording = Callable[[Option], str]


def worded(text: str | Option, wording: Wording = str, *, private: bool = False) -> str:
    """The text with each option in a front end's own words, and by default fit for sharing."""
    if isinstance(text, Private) and not private:
        return worded(text.instead, wording)
    if isinstance(text, Message):
        return "".join(worded(part, wording, private=private) for part in text.parts)
    return wording(text) if isinstance(text, Option) else text


def reason(error: Exception) -> str:
    """What an error says, with any options that it names kept as data."""
    if isinstance(error, MemoryError):
        return "There is not enough memory. Use fewer covariates, or a sample of the blocks."
    return next((part for part in error.args if isinstance(part, Message)), str(error))


def is_private(message: str) -> bool:
    """Whether a message says more to the user than to those who read a report."""
    return worded(message) != message
