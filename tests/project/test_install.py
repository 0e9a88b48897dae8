"""The package works away from the checkout, with only its declared dependencies.

This needs a package index, so it is apart from the other tests: make install-test.
"""

import csv
import os
import re
import shutil
import subprocess
import venv
from pathlib import Path

import pytest

from tools.copies import handouts
from tools.execution import read, strip

pytestmark = pytest.mark.install
ROOT = Path(__file__).parents[2]


def call(*command, cwd):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    result = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def new_environment(folder):
    """Make an environment, and return its folder of commands."""
    venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    return folder / ("Scripts" if os.name == "nt" else "bin")


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    return new_environment(tmp_path_factory.mktemp("environment"))


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_reproduce_outside_the_checkout(scripts, source, tmp_path):
    """Both sources install the last commit."""
    pip = [scripts / "python", "-m", "pip", "--quiet"]
    call("git", "clone", "--quiet", ROOT, "clone", cwd=tmp_path)
    package = f"git+{(tmp_path / 'clone').as_uri()}"
    if source == "wheel":
        call(*pip, "wheel", "--no-deps", tmp_path / "clone", cwd=tmp_path)
        (package,) = tmp_path.glob("cgnet-*.whl")
    call(*pip, "uninstall", "--yes", "cgnet", cwd=tmp_path)
    call(*pip, "install", "--constraint", ROOT / "requirements.txt", package, cwd=tmp_path)

    where = call(scripts / "python", "-c", "import cgnet; print(cgnet.__path__[0])", cwd=tmp_path)
    installed = Path(where.strip())
    assert installed.is_relative_to(scripts.parent)
    for name in call("git", "ls-files", "cgnet", cwd=tmp_path / "clone").splitlines():
        assert (installed.parent / name).is_file(), f"{name} is not in the package"

    options = ["--out", "out", "--replicates", "2", "--block-sizes", "4"]
    call(scripts / "cgnet", "reproduce", *options, cwd=tmp_path)
    assert (tmp_path / "out" / "figure4.png").read_bytes().startswith(b"\x89PNG")
    for name, measure in [("figure4.csv", "recall"), ("table1.csv", "variance")]:
        rows = list(csv.DictReader((tmp_path / "out" / name).read_text("utf-8").splitlines()))
        assert {(row["block_size"], row["replicates"]) for row in rows} == {("4", "2")}
        assert max(float(row[measure]) for row in rows) > 0


def test_the_handouts_run_as_their_readme_says(tmp_path):
    handouts.write(ROOT, tmp_path / handouts.ZIP)
    shutil.unpack_archive(tmp_path / handouts.ZIP, tmp_path)
    folder = tmp_path / handouts.ZIP.stem
    scripts = new_environment(folder / ".venv")
    (install,) = re.findall(r"(?m)^python (-m pip .*)", (folder / "README.md").read_text("utf-8"))
    pins = ["--constraint", ROOT / "requirements.txt"]
    call(scripts / "python", *install.split(), *pins, "--no-compile", cwd=folder)
    call(scripts / "jupyter", "lab", "--version", cwd=folder)

    for name in "interference.ipynb", "table-1.ipynb":  # with statsmodels, and with a stored run
        stored = printed(folder / name)
        call(scripts / "jupyter", "execute", name, "--output", "ran", cwd=folder)
        assert stored and printed(folder / "ran.ipynb") == stored


def printed(path):
    """The tables and the printed lines of a notebook."""
    outputs = [out for cell in strip(read(path)).cells for out in cell.get("outputs", [])]
    return [out.data["text/plain"] for out in outputs if out.output_type == "execute_result"] + [
        out.text for out in outputs if out.get("name") == "stdout"
    ]
