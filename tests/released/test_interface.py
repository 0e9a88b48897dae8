"""The library has the interface that the reference pages document, and no other."""

import inspect
import pkgutil
import re
import subprocess
import sys

import pytest

import cgnet
from cgnet.cli import main
from tools import ROOT

API, COMMAND_LINE = (
    (ROOT / "book" / "reference" / f"{page}.md").read_text("utf-8")
    for page in ("api", "command-line")
)
#: The arguments that a program may pass by position. More may be added at the end.
POSITIONAL = {
    "compare": "data methods",
    "estimate": "data policy versus method network tie_types graph bootstrap seed n_jobs",
    "fit": "graph data shared",
    "ipw": "data policy versus",
    "learn": "data method network tie_types",
    "paper_model": "block_size regularity design",
    "pbic": "graph data",
    "pbic_terms": "graph data",
    "read_network": "path data",
    "ChainGraph.homogeneous": "data network tie_types",
    "ChainGraph.from_ties": "data ties",
    "ChainGraph.restrict": "self network tie_types",
    "ChainGraph.c_separated": "self a b given",
    "Model.sample": "self n seed",
    "Model.effects": "self policy versus seed",
    "Model.paoe": "self policy versus seed",
    "experiments.check": "out name cells replicates tolerance",
    "experiments.figure4": "methods models blocks replicates",
    "experiments.plot_recovery": "summary regularity published",
    "experiments.reproduce": "out study replicates block_sizes jobs seed scheduler",
    "experiments.table1": "methods models blocks replicates",
}


def documented():
    """Each function and class that the API page shows, by its full name."""
    for kind, name in re.findall(r"(?m)^\.\. auto(\w+):: ([\w.]+)", API):
        if kind == "module":
            yield from (f"{name}.{member}" for member in pkgutil.resolve_name(name).__all__)
        else:
            yield name if "." in name else f"cgnet.paper.{name}"


def test_the_api_page_shows_every_exported_name_and_no_other():
    shown = {name.removeprefix("cgnet.") for name in documented() if name.count(".") == 1}
    assert shown == set(cgnet.__all__)


@pytest.mark.parametrize("name", list(documented()))
def test_a_docstring_lists_only_arguments_that_the_function_takes(name):
    thing = pkgutil.resolve_name(name)
    section = inspect.getdoc(thing).partition("Parameters\n----------\n")[2]
    headings = re.findall(r"(?m)^(\w[\w, ]*?)(?: :.*)?$", re.split(r"\n\n\w", section)[0])
    listed = {word for heading in headings for word in heading.split(", ")}
    assert not listed or listed <= set(inspect.signature(thing).parameters)


@pytest.mark.parametrize("name", POSITIONAL)
def test_positional_arguments_keep_their_order(name):
    found = inspect.signature(pkgutil.resolve_name(f"cgnet.{name}")).parameters.values()
    positional = [one.name for one in found if one.kind is one.POSITIONAL_OR_KEYWORD]
    assert positional[: len(POSITIONAL[name].split())] == POSITIONAL[name].split()


def test_results_have_the_attributes_that_their_docstrings_list():
    data = cgnet.paper_model().sample(200, seed=0)
    result = cgnet.estimate(data, 0.7, bootstrap=0)
    for thing in data, result, result.search, result.model:
        section = inspect.getdoc(type(thing)).partition("Attributes\n----------\n")[2]
        names = re.findall(r"(?m)^(\w+) : ", section)
        assert names and [name for name in names if not hasattr(thing, name)] == []


def test_the_commands_have_the_documented_flags_and_no_other(capsys):
    for command in set(re.findall(r"(?m)^## `cgnet (\w+)`", COMMAND_LINE)):
        assert main([command, "--help"]) == 0
    main(["--help"])
    options = re.findall(r"(?m)^  (--.*?)(?:  |$)", capsys.readouterr().out)
    flag = re.compile(r"(?<![\w-])--[a-z][\w-]*")
    assert set(flag.findall(" ".join(options))) == set(flag.findall(COMMAND_LINE)) - {"--help"}


def test_the_slow_modules_load_on_first_use():
    code = """
import sys, cgnet
assert "statsmodels" not in sys.modules
for name in "datasets", "paper", "experiments":
    assert f"cgnet.{name}" not in sys.modules, name
    assert getattr(cgnet, name) is sys.modules[f"cgnet.{name}"]
assert not hasattr(cgnet, "absent")
"""
    subprocess.run([sys.executable, "-c", code], check=True)
