"""The files that describe the environment agree with each other."""

import re
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import cgnet

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
LINES = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
PINS = [Requirement(line) for line in LINES if not line.startswith("#")]


def read_yaml(name):
    return yaml.safe_load((ROOT / name).read_text("utf-8"))


def test_every_pin_is_one_version_from_any_index():
    for pin in PINS:
        assert [specifier.operator for specifier in pin.specifier] == ["=="], pin
        assert pin.name != "cgnet", "that name on PyPI is an unrelated package"
    assert not any("://" in line for line in LINES)


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
def test_the_pins_satisfy_every_requirement(python):
    environment = {"python_version": python, "python_full_version": f"{python}.0"}
    pinned = {
        canonicalize_name(pin.name): next(iter(pin.specifier)).version
        for pin in PINS
        if pin.marker is None or pin.marker.evaluate(environment)
    }
    for group in [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]:
        for requirement in map(Requirement, group):
            assert pinned[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_conda_environment_defers_to_the_pins():
    assert read_yaml("environment.yml")["dependencies"] == [
        f"python{PROJECT['requires-python']}",
        "pip",
        {"pip": ["-r requirements.txt", "-e ."]},
    ]


def test_the_citation_file_describes_this_version():
    citation = read_yaml("CITATION.cff")
    assert (citation["version"], citation["license"]) == (cgnet.__version__, PROJECT["license"])


def test_the_pages_workflow_makes_what_ci_makes():
    steps = read_yaml(".github/workflows/pages.yml")["jobs"]["build"]["steps"]
    ci = (ROOT / ".ci" / "run").read_text("utf-8")
    targets = " ".join(re.findall(r"(?m)^make ([a-z -]+)", ci)).split()
    [command] = [step["run"] for step in steps if step.get("run", "").startswith("make")]
    assert set(command.split()[1:]) == set(targets)
