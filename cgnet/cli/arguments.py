"""The flags of each command, and the library's options worded as flags."""

import argparse
import re
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from typing import Any

from cgnet.data.variables import FAMILIES
from cgnet.data.words import fold
from cgnet.inference.estimation import ASSIGNMENTS, ESTIMATORS
from cgnet.messages import Option, some
from cgnet.reading.cleaning.dates import ORDERS
from cgnet.search.learning import METHODS
from cgnet.version import VERSION

#: Adds a flag to a group of flags.
Add = Callable[..., Any]
_SEVERAL: dict[str, Any] = {"action": "extend", "nargs": "+"}
_ANY_NUMBER: dict[str, Any] = {"action": "extend", "nargs": "*"}
_COLUMNS: dict[str, Any] = _SEVERAL | {"default": [], "metavar": "C"}
_OR_DROP: dict[str, Any] = {"default": "error", "choices": ["error", "drop"]}


def make_parser() -> argparse.ArgumentParser:
    about = "Causal inference under interference and network uncertainty."
    parser = argparse.ArgumentParser(prog="cgnet", description=about)
    parser.add_argument("--version", action="version", version=f"cgnet {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")

    def command(name: str, about: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=about, description=about, allow_abbrev=False)

    _analyze_options(command("analyze", "Learn the ties in a file and estimate effects."))
    _trial_options(command("trial", "Analyse a randomised trial by its design."))
    _reproduce_options(command("reproduce", "Run the experiments, or resume them."))
    command("data", "Download the public data sets into CGNET_DATA or ~/.cache/cgnet.")
    return parser


def as_flag(args: argparse.Namespace, option: Option) -> str:
    """``missing="drop"`` as ``--missing drop``, if the command has that flag."""
    if option.name == "network" and option.value and (args.edges or args.nominations):
        return "--only-listed"
    if option.name == "trial":
        return "cgnet trial"
    if option.name == "notes":
        return "the messages on standard error"
    if option.name not in args:
        return str(option)
    flag, value = "--" + option.name.replace("_", "-"), option.value
    if value is None or value is True:
        return flag
    if isinstance(value, dict):
        pairs = [(key, item) for key, items in value.items() for item in _each(items)]
        return " ".join([flag, *(f'"{key}={item}"' for key, item in pairs)])
    return " ".join([flag, *map(_quoted, _each(value))])


def _each(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _quoted(value: Any) -> str:
    needs_quotes = isinstance(value, str) and not re.fullmatch(r"\w[\w-]*", value)
    return f'"{value}"' if needs_quotes else str(value)


def _analyze_options(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s FILE --block C --treatment C --outcome C --policy P [options]\n       "
        "%(prog)s FILE --id C --edges FILE... --treatment C --outcome C --policy P [options]"
    )
    add: Add = parser.add_argument_group("columns").add_argument
    add("--block", **_COLUMNS, help="the group of each row; groups must be independent")
    add("--unit", metavar="C", help="each member's role; without it, members are interchangeable")
    add("--treatment", required=True, metavar="C", help="a binary treatment")
    add("--outcome", required=True, metavar="C", help="a binary or continuous outcome")
    add("--covariates", **_COLUMNS | _ANY_NUMBER, help="pre-treatment variables to adjust for")

    add = _network_options(parser)
    add("--only-listed", action="store_true", help="assume spillover only along the listed ties")

    add = parser.add_argument_group("the question").add_argument
    about = "everyone's probability of treatment, a covariate that holds each person's, or "
    about += "ROLE=P for each role"
    add("--policy", required=True, nargs="+", type=_policy, metavar="P", help=about)
    about = "the policy to compare with (default: natural, which is treatment as it arose)"
    add("--versus", default=["natural"], nargs="+", type=_versus, metavar="P", help=about)
    about = "treat each person independently (the default), or treat a fixed share of each block"
    add("--assignment", default="independent", choices=ASSIGNMENTS, help=about)
    about = "what gets equal weight when blocks differ in size (default: blocks)"
    add("--average", default="blocks", choices=["blocks", "individuals"], help=about)
    add("--estimator", choices=list(ESTIMATORS), help="default: robust; auto-g is the paper's")

    add = parser.add_argument_group("the search").add_argument
    add("--method", choices=METHODS, help="default: heterogeneous, or pooled without --unit")
    add("--network", type=Path, metavar="FILE", help="an edge list of the pairs that may be tied")
    add("--tie-types", **_SEVERAL, metavar="C:C", help="allowed types, as source:target, or none")
    about = "without --unit, whether members respond to the share or the count of the others"
    add("--exposure", default="share", choices=["share", "count"], help=about)
    about = "the extended BIC's gamma (default: 1, or 0 with auto-g)"
    add("--ebic", type=float, metavar="G", help=about)

    add = parser.add_argument_group("intervals").add_argument
    about = "resamples for auto-g's intervals and for the tie frequencies (default: 200)"
    add("--bootstrap", type=_count(0), metavar="N", help=about)
    _level_and_seed(add)
    add("--jobs", default=1, type=_jobs, metavar="N", help="processes, or -1 for all (default: 1)")

    add = _reading_options(parser)
    add("--missing", **_OR_DROP, help="what to do with rows that have a missing value")
    add("--incomplete", **_OR_DROP, help="what to do with blocks that lack one of the roles")

    add = _output_options(parser)
    about = "learn the ties, resample them and cross-check the effects, which may be slow "
    add("--checks", action=argparse.BooleanOptionalAction, help=about + "(default: with --out)")


def _trial_options(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s FILE --outcome C --block C --arm C [--treatment C] [options]\n       "
        "%(prog)s FILE --outcome C --block C --treatment C [options]\n       "
        "%(prog)s FILE --outcome C --id C --edges FILE... --treatment C [options]"
    )
    add = parser.add_argument_group("the design").add_argument
    add("--block", **_COLUMNS, help="the group of each row, within which people affect each other")
    add("--arm", metavar="C", help="the arm to which each whole block was assigned")
    add("--control", metavar="VALUE", help="the arm to compare with (default: the lowest number)")
    add("--treatment", metavar="C", help="whether each person was assigned to treatment")
    add("--strata", **_COLUMNS, help="the groups, such as pairs, that each had their own lottery")
    add("--probability", metavar="C", help="each person's chance of treatment, if by a coin each")

    add = parser.add_argument_group("the question").add_argument
    add("--outcome", required=True, metavar="C", help="a binary or continuous outcome")
    add("--by", metavar="C", help="subgroups, known before treatment, to give each effect for")
    add("--covariates", **_COLUMNS | _ANY_NUMBER, help="pre-treatment variables, for precision")
    _level_and_seed(add)

    _network_options(parser)
    _reading_options(parser)
    _output_options(parser)


def _network_options(parser: argparse.ArgumentParser) -> Add:
    add = parser.add_argument_group("a measured network").add_argument
    add("--id", metavar="C", help="each person's id; with ties, --block is optional")
    add("--edges", **_SEVERAL, type=Path, metavar="FILE", help="edge lists, matrices or graphs")
    add("--nominations", **_COLUMNS, help="columns with the ids of those whom each person named")
    add("--directed", action="store_true", help="the source influences the target only")
    add("--reverse-edges", action="store_true", help="the target influences the source only")
    add("--unknown-ids", **_OR_DROP, help="what to do with ties to ids that the table lacks")
    add("--edge-columns", nargs=2, metavar="C", help="the source's column, and the target's")
    add("--node-id", metavar="NAME", help="the attribute with each node's id in a graph, or key")
    add("--edges-where", **_SEVERAL, metavar="C=V", help="keep only the ties with these values")
    return add


def _level_and_seed(add: Add) -> None:
    add("--level", default=0.95, type=_probability, metavar="P", help="coverage (default: 0.95)")
    add("--seed", default=0, type=_count(0), metavar="N", help="default: 0")


def _reading_options(parser: argparse.ArgumentParser) -> Add:
    formats = "CSV, Excel, R, Stata, SPSS, SAS, Parquet or Feather, compressed or not"
    parser.add_argument("file", type=Path, metavar="FILE", help=formats)
    add = parser.add_argument_group("reading the file").add_argument
    add("--where", **_SEVERAL, metavar="C=V", help="keep only the rows with these values")
    add("--treated", metavar="VALUE", help="the value that means treated, if not 1 or yes")
    add("--event", metavar="VALUE", help="the outcome that counts as 1, if not 1 or yes")
    add("--families", **_SEVERAL, default=[], metavar="C=F", help=f"F is one of {some(FAMILIES)}")
    add("--na-values", **_ANY_NUMBER, metavar="[C=]V", help="missing-value codes, in C or anywhere")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--date-order", choices=list(ORDERS), help="the order of day, month and year in a date")
    add("--encoding", metavar="NAME", help="the code page of a text file, such as cp1251")
    add("--sheet", metavar="NAME", help="the worksheet, R data frame or file in a zip archive")
    return add


def _output_options(parser: argparse.ArgumentParser) -> Add:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of text")
    add("--out", type=Path, metavar="DIR", help="write report.html and CSV tables here")
    return add


def _reproduce_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", required=True, type=Path, metavar="DIR", help="the folder that holds the run")
    about = "the Python file that defines a study (default: paper, for the paper's experiments)"
    add("--study", default="paper", metavar="FILE", help=about)
    about = "the number of data sets to simulate for each setting (default: as in the book)"
    add("--replicates", type=_count(1), metavar="N", help=about)
    add("--block-sizes", nargs="+", type=_count(1), metavar="M", help="default: all of the study's")
    add("--jobs", default=-1, type=_jobs, metavar="N", help="processes (default: -1, all cores)")
    add("--seed", default=0, type=_count(0), metavar="N", help="default: 0")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def _probability(word: str) -> float:
    try:
        if 0 <= float(word) <= 1:
            return float(word)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a probability from 0 to 1, such as 0.7, not {word!r}")


def _policy(word: str) -> float | str:
    """A probability, or else a word for :func:`parse_policy`."""
    try:
        float(word)
    except ValueError:
        return word
    return _probability(word)


def _versus(word: str) -> float | str:
    return "natural" if fold(word) == "natural" else _policy(word)


def _count(least: int) -> Callable[[str], int]:
    def count(word: str) -> int:
        if not word.isdecimal() or int(word) < least:
            raise argparse.ArgumentTypeError(f"give a whole number from {least} up, not {word!r}")
        return int(word)

    return count


def _jobs(word: str) -> int:
    return -1 if word == "-1" else _count(1)(word)


def _variable(word: str, variables: list[str]) -> str | None:
    return word if word in variables else {fold(name): name for name in variables}.get(fold(word))


def parse_tie_type(word: str, variables: list[str]) -> tuple[str, str]:
    for colon in re.finditer(":", word):  # a column's own name may hold one
        source = _variable(word[: colon.start()], variables)
        target = _variable(word[colon.end() :], variables)
        if source and target:
            return source, target
    *_, treatment, outcome = variables
    raise ValueError(
        f"{word!r} in --tie-types is not two of {some(variables, 20)} joined by a colon, as in "
        f"{treatment}:{outcome}."
    )


def parse_policy(
    flag: str, words: list[Any], roles: Sequence[Hashable] | None, covariates: list[str]
) -> Any:
    """One probability or covariate, which ``estimate`` checks, or words such as ``wife=1``."""
    if len(words) == 1 and (words[0] in covariates or "=" not in str(words[0])):
        return words[0]
    if roles is None:
        raise ValueError(f"{flag} takes one value. To give one for each role, add --unit.")
    by_name, policy = {str(role): role for role in roles}, {}
    advice = f"Give ROLE=P once for each of {some(by_name, 20)}, with P from 0 to 1."
    for word in map(str, words):
        label, _, chance = word.rpartition("=")
        name = _variable(label, list(by_name))
        if name is None or by_name[name] in policy:
            raise ValueError(f"{word!r} in {flag} names no role, or repeats one. {advice}")
        try:
            policy[by_name[name]] = _probability(chance)
        except argparse.ArgumentTypeError:
            raise ValueError(f"{word!r} in {flag} has no probability. {advice}") from None
    if absent := [role for role in roles if role not in policy]:
        raise ValueError(f"{flag} leaves out {some(absent)}. {advice}")
    return policy


def parse_na_value(word: str, columns: list[str]) -> str | dict[str, str]:
    """``ill=99`` is a code for one column. Any other word is one for all."""
    column, equals, value = word.rpartition("=")
    if not (equals and column):
        return word
    return {_variable(column, columns) or column: value}


def parse_selection(flag: str, words: list[str] | None) -> dict[str, list[str]] | None:
    """``wave=2 arm=a arm=b`` keeps the rows of wave 2 that are in either arm."""
    wanted: dict[str, list[str]] = {}
    for word in words or ():
        column, equals, value = word.partition("=")
        if not (column and equals):
            raise ValueError(f"{word!r} in {flag} is not COLUMN=VALUE, as wave=2 is.")
        wanted.setdefault(_variable(column, list(wanted)) or column, []).append(value)
    return wanted or None


def parse_family(word: str, variables: list[str]) -> tuple[str, str]:
    column, _, family = word.rpartition("=")
    name = _variable(column, variables)
    if name is None or family not in FAMILIES:
        raise ValueError(
            f"{word!r} in --families is not COLUMN=FAMILY. The columns are {some(variables, 20)}, "
            f"and the families are {some(FAMILIES)}."
        )
    return name, family
