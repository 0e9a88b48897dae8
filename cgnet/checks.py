"""Checks of arguments. Each raises an error that names the argument and the remedy.

A ``name`` is that of a keyword argument, or else a phrase, such as "A block size".
"""

import sys
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from cgnet.messages import Message, Option, subject
from cgnet.parallel import IN_BROWSER

Seed = int | Sequence[int] | np.random.SeedSequence | np.random.Generator | None

#: The most memory, in bytes, that one search, fit or simulation may plan to use.
MEMORY_LIMIT = (2 if IN_BROWSER else 8) * 2**30


def bad_value(name: str | Option, requirement: str, value: Any) -> ValueError:
    """The error "name must ..., not value"."""
    if isinstance(name, str) and name.isidentifier():
        name = subject(name)
    return ValueError(Message(name, f" must {requirement}, not {value!r}."))


def check_choice(name: str | Option, value: Any, choices: Sequence[Any]) -> None:
    if not isinstance(value, str | bool | None) or value not in choices:
        raise bad_value(name, f"be one of {', '.join(map(repr, choices))}", value)


def check_count(name: str, value: Any, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise bad_value(name, f"be a whole number of at least {least}", value)


def check_jobs(name: str, value: Any) -> None:
    if value != -1:
        check_count(f"{name} (unless -1, for all cores)", value)


def check_probability(name: str, value: Any) -> None:
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise bad_value(name, "be a probability from 0 to 1", value)


def check_level(level: Any) -> None:
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise bad_value("level", "lie between 0 and 1, such as 0.95", level)


def check_type(name: str, value: Any, kind: type, remedy: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, not {type(value).__name__}. {remedy}")


def check_memory(size: float, task: str, remedy: str) -> None:
    """Refuse a task before it starts if it would need more bytes than the limit."""
    if size > (limit := min(MEMORY_LIMIT, _process_limit())):
        need = f"{task} needs about {size / 2**30:,.0f} GB of memory"
        raise ValueError(Message(f"{need}, and the limit is {limit / 2**30:.2g} GB. ", remedy))


def _process_limit() -> float:
    """The bytes that ``ulimit`` allows this process, as a cluster's scheduler may set it."""
    if sys.platform == "win32" or IN_BROWSER:
        return np.inf
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=np.inf)


def generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise bad_value("seed", "be a whole number of at least 0", seed) from None
