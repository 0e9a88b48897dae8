"""The settings of an analysis, as the command that repeats it."""

import argparse
import shlex
from pathlib import Path
from typing import Any

from cgnet.cli.arguments import make_parser
from cgnet.reading.cleaning.missing import is_usual_code
from cgnet.reading.edge_lists.gathering import short_paths
from cgnet.reading.files.cells import means_missing

#: What stands in place of a code for "missing" that may be one person's value or id.
WITHHELD = "WITHHELD"
#: These do not change any number.
_LEFT_OUT = ("command", "file", "jobs", "json", "out")


def as_command(args: argparse.Namespace) -> str:
    """The flags that differ from their defaults, and the files without their folders."""
    required = ["--outcome=", *["--treatment=", "--policy="] * (args.command == "analyze")]
    defaults = vars(make_parser().parse_args([args.command, "FILE", *required]))
    given = [args.file, vars(args).get("network"), *(args.edges or [])]
    paths = list(dict.fromkeys(filter(None, given)))
    names = dict(zip(paths, short_paths(paths), strict=True))
    file = names[args.file]
    words = ["cgnet", args.command, f"./{file}" if file.startswith("-") else file]
    for name, value in vars(args).items():
        if name in _LEFT_OUT or value == defaults[name]:
            continue
        flag = "--" + "no-" * (value is False) + name.replace("_", "-")
        values: list[Any] = [] if isinstance(value, bool) else [value]
        values = value if isinstance(value, list) else values
        values = [names[x] if isinstance(x, Path) else str(x) for x in values]
        if name == "na_values":
            values = [_shareable_code(word) for word in values]
        if any(word.startswith("-") for word in values):  # which would be taken for a flag
            words += [f"{flag}={word}" for word in values]
        else:
            words += [flag, *values]
    return shlex.join(words)


def _shareable_code(word: str) -> str:
    column, equals, code = word.rpartition("=")
    usual = code in ("", "0") or is_usual_code(code) or means_missing(code)
    return word if usual else f"{column}{equals}{WITHHELD}"
