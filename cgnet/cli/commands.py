"""The commands ``cgnet analyze``, ``cgnet trial``, ``cgnet reproduce`` and ``cgnet data``."""

import argparse
import inspect
import io
import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, TextIO

from cgnet import datasets
from cgnet.cli.arguments import (
    as_flag,
    make_parser,
    parse_family,
    parse_na_value,
    parse_policy,
    parse_selection,
    parse_tie_type,
)
from cgnet.cli.folder import TRIAL_FILES, check_folder, write_folder
from cgnet.cli.page import Page
from cgnet.cli.report import Report
from cgnet.cli.settings import as_command
from cgnet.cli.trial import TrialReport
from cgnet.inference.estimation import estimate
from cgnet.messages import CgnetWarning, is_private, reason, worded
from cgnet.reading.blocks import read_blocks
from cgnet.reading.networks import read_network
from cgnet.trial.analysis import analyze_trial
from cgnet.trial.table import Columns, Reading

#: Each keyword argument of ``read_blocks`` is a flag of ``analyze``, with the same name.
_KEYWORDS = inspect.getfullargspec(read_blocks).kwonlyargs
#: These apply to the file of ``--network``, if there is one.
_OF_TIES = ("edge_columns", "node_id", "edges_where")
#: The flags of ``analyze`` that go to ``estimate`` as they are, and into the report.
_SETTINGS = (
    "assignment",
    "estimator",
    "method",
    "ebic",
    "average",
    "bootstrap",
    "level",
    "seed",
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Return 0 on success, 2 for bad input and 130 if interrupted."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # the console may lack a label's letters
    try:
        args = make_parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    commands = {"analyze": _analyze, "trial": _trial, "reproduce": _reproduce, "data": _data}
    try:
        commands[args.command](args)
    except (ValueError, OSError, ImportError, MemoryError) as error:
        _confide("error", reason(error), args)
        return 2
    except KeyboardInterrupt:
        then = "start again" if "file" in args else "resume where it stopped"
        _say(f"\ncgnet: interrupted. Run the same command to {then}.", sys.stderr)
        return 130
    return 0


def _analyze(args: argparse.Namespace) -> None:
    args.block, measured = list(dict.fromkeys(args.block)), bool(args.edges or args.nominations)
    if not (args.block or args.id or measured):
        raise ValueError("--block is required, or for a measured network --id and --edges.")
    if args.only_listed and not measured:
        raise ValueError("--only-listed is for a measured network. Give --id and --edges.")
    if args.network and measured:
        raise ValueError("--network is for roles (--unit). With --edges, use --only-listed.")
    if args.out:
        check_folder(args.out, [args.file, args.network, *(args.edges or [])])
    variables = [*args.covariates, args.treatment, args.outcome]
    columns = [*args.block, *filter(None, [args.unit, args.id]), *args.nominations, *variables]
    tie_types = args.tie_types and [
        parse_tie_type(word, variables) for word in args.tie_types if word != "none"
    ]
    options = _options(args, _KEYWORDS, variables, columns)
    settings = {name: getattr(args, name) for name in _SETTINGS}
    with warnings.catch_warnings(action="ignore", category=CgnetWarning):  # the report lists them
        about_ties = {name: options.pop(name) for name in _OF_TIES if args.network}
        data = read_blocks(args.file, **options)
        network = args.network and read_network(
            args.network, data, encoding=args.encoding, **about_ties
        )
        policies = {
            name: parse_policy(f"--{name}", getattr(args, name), data.units, args.covariates)
            for name in ("policy", "versus")
        }
        result = estimate(
            data,
            network=list(data.layout.units[1:]) if args.only_listed else network,
            tie_types=tie_types,
            n_jobs=args.jobs,
            progress=sys.stderr.isatty(),
            **policies,
            **settings,
        )
        for name, policy in policies.items():
            if isinstance(policy, dict):  # JSON's keys are text, and a role may be a date
                policies[name] = {str(role): chance for role, chance in policy.items()}
        settings = policies | settings
        settings |= {
            "estimator": result.estimator,
            "ebic": plan.ebic if (plan := result.analysis.plan) else None,
            "exposure": None if args.unit else args.exposure,
            "network": args.network and args.network.name,
            "tie_types": args.tie_types,
        }
        if measured:
            settings["edges"] = [path.name for path in dict.fromkeys(args.edges or [])]
            flags = "nominations", "directed", "reverse_edges", "only_listed"
            settings |= {name: getattr(args, name) for name in flags}
        for note in filter(is_private, result.warnings + result.words.notes):
            _confide("note", note, args)
        checked = True if args.out and args.checks is None else args.checks
        if checked and sys.stderr.isatty():
            _say("Running the checks, which --no-checks skips.", sys.stderr)
        wording = partial(as_flag, args)
        report = Report(args.file.name, result, settings, as_command(args), wording, checked)
        written = write_folder(args.out, Page(report).html(), report.tables) if args.out else []
        _say(report.json() if args.json else report.text(), sys.stdout)
    for path in written:
        _say(f"Wrote {path}", sys.stderr)


def _trial(args: argparse.Namespace) -> None:
    if args.out:
        check_folder(args.out, [args.file, *(args.edges or [])], TRIAL_FILES)
    named = Columns(*(getattr(args, name) for name in Columns._fields))
    variables = named.named("covariates", "treatment", "outcome")
    columns = [*named.named(*Columns._fields), *args.nominations]
    names = [*Columns._fields, *Reading.__annotations__, "control", "edges", "level", "seed"]
    with warnings.catch_warnings(action="ignore", category=CgnetWarning):  # the report lists them
        result = analyze_trial(args.file, **_options(args, names, variables, columns))
    for note in filter(is_private, result.warnings + result.notes):
        _confide("note", note, args)
    report = TrialReport(args.file.name, result, as_command(args), partial(as_flag, args))
    written = write_folder(args.out, report.html(), report.tables, TRIAL_FILES) if args.out else []
    _say(report.json() if args.json else report.text(), sys.stdout)
    for path in written:
        _say(f"Wrote {path}", sys.stderr)


def _options(
    args: argparse.Namespace, names: Iterable[str], variables: list[str], columns: list[str]
) -> dict[str, Any]:
    """These flags as keyword arguments. Some name one of the variables, or any of the columns."""
    options = {name: getattr(args, name) for name in names}
    options["families"] = dict(parse_family(word, variables) for word in args.families)
    options["na_values"] = args.na_values and [parse_na_value(x, columns) for x in args.na_values]
    options["where"] = parse_selection("--where", args.where)
    options["edges_where"] = parse_selection("--edges-where", args.edges_where)
    return options


def _reproduce(args: argparse.Namespace) -> None:
    from cgnet.experiments import reproduce

    options = ("study", "replicates", "block_sizes", "jobs", "seed", "scheduler")
    for path in reproduce(args.out, **{name: getattr(args, name) for name in options}):
        _say(f"Wrote {path}", sys.stdout)


def _data(args: argparse.Namespace) -> None:
    for path in datasets.download():
        _say(f"Checked {path}", sys.stdout)


def _confide(kind: str, message: str, args: argparse.Namespace) -> None:
    """Standard error is the one place for a message with the ids and values that it quotes."""
    _say(f"cgnet: {kind}: {worded(message, partial(as_flag, args), private=True)}", sys.stderr)


def _say(text: str, stream: TextIO) -> None:
    """Print, without letting control characters from a file drive the terminal."""
    print(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", text), file=stream, flush=True)
