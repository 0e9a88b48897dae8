"""Run the built book in JupyterLite, with no way out: make browser-test PYODIDE=folder.

A few whole chapters run, or all of them if CGNET_CHAPTERS is "all". Their outputs are compared
with those of the same notebooks under this Python.
"""

import json
import os
import re
import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import BaseHTTPRequestHandler, SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pandas as pd
import pytest

import cgnet
import tools
from book.assignments.course import PRACTICE, hidden_trial
from cgnet import datasets
from tools import ROOT
from tools.copies import homework
from tools.copies.chapter import NOT_RUN, copy_helpers
from tools.execution import data_needed, execute, read, strip, why_skipped

pytestmark = pytest.mark.browser
SITE = Path(os.environ.get("CGNET_SITE", tools.SITE))
LOCK = SITE / "lite" / "static" / "pyodide" / "pyodide-lock.json"
FILES = SITE / "lite" / "files"
CHAPTERS = ["tour", "estimands", "forward-backward", "choices", "vaccine"]
if os.environ.get("CGNET_CHAPTERS") == "all":
    CHAPTERS = sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb"))

NOTEBOOK = "jupyterapp.shell.currentWidget"
EXECUTE = """async (code) => {
    const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
    const request = kernel.requestExecute({ code }), outputs = [];
    request.onIOPub = ({ header, content }) =>
        outputs.push({ output_type: header.msg_type, ...content });
    await request.done;
    return outputs.filter((output) => ["stream", "error"].includes(output.output_type));
}"""
RDATA_WITHOUT_LZMA = """
import sys, types, pandas
sys.modules["lzma"] = types.ModuleType("lzma")
import rdata
del sys.modules["lzma"]
"""
#: Progress bars, and a warning's place.
NOISE = re.compile(r"(\r|Replicates: )[^\r\n]*|<ipython-input-[^>]*>:\d+:")
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")


class Files(SimpleHTTPRequestHandler):
    """The handler behind make serve, kept quiet."""

    def log_message(self, *_):
        pass


class Refusal(BaseHTTPRequestHandler):
    """A proxy that knows no method, and so notes each request and passes none on."""

    def log_request(self, *_):
        self.server.asked.append(self.requestline)

    def log_message(self, *_):
        pass


@contextmanager
def running(server):
    threading.Thread(target=server.serve_forever).start()
    with server:
        try:
            yield server
        finally:
            server.shutdown()


class Reader:
    """A browser tab that can reach the site and nothing else."""

    def __init__(self, page, site, proxy):
        self.page, self.site, self.proxy = page, site, proxy

    def follow(self, address, link):
        """Open a page of the book, and from it a notebook."""
        self.page.goto(f"{self.site.url}/{address}")
        with self.page.context.expect_page() as opened:
            self.page.locator(link).click()
        self.page = opened.value
        self.page.wait_for_function(
            f"window.jupyterapp && {NOTEBOOK}?.sessionContext?.session?.kernel?.status == 'idle'"
        )

    def upload(self, path):
        with self.page.expect_file_chooser() as chooser:
            self.page.locator("[data-jp-item-name=uploader] jp-button").click()
        chooser.value.set_files(path)
        self.page.locator(".jp-DirListing-itemText", has_text=path.name).first.wait_for(
            state="attached"
        )

    def edit(self, position, source):
        change = f"([k, text]) => {NOTEBOOK}.model.cells.get(k).sharedModel.setSource(text)"
        self.page.evaluate(change, [position, source])

    def run_all(self):
        """Run the notebook with its stored outputs cleared, and return it."""
        for command in "clear-all-cell-outputs", "run-all-cells":
            self.page.evaluate(f"jupyterapp.commands.execute('notebook:{command}').then(() => 0)")
        text = self.page.evaluate(f"JSON.stringify({NOTEBOOK}.model.toJSON())")
        return strip(nbformat.reads(text, as_version=4))

    def run(self, source):
        """What this code shows when the notebook's kernel runs it."""
        return shown(nbformat.from_dict({"outputs": self.page.evaluate(EXECUTE, source)}))


@pytest.fixture
def reader(browser):
    with (
        running(ThreadingHTTPServer(("127.0.0.1", 0), partial(Files, directory=SITE))) as site,
        running(ThreadingHTTPServer(("127.0.0.1", 0), Refusal)) as proxy,
    ):
        proxy.asked, site.url = [], f"http://127.0.0.1:{site.server_port}"
        only_the_site = {
            "server": f"http://127.0.0.1:{proxy.server_port}",
            "bypass": f"<-loopback>,127.0.0.1:{site.server_port}",
        }
        context = browser.new_context(proxy=only_the_site)
        context.set_default_timeout(180_000)
        yield Reader(context.new_page(), site, proxy)
        context.close()
    assert proxy.asked == []


@pytest.fixture
def packages():
    """The packages of the bundled Pyodide."""
    if not LOCK.is_file():
        pytest.skip("the site has no Pyodide of its own: build it with make book PYODIDE=folder")
    return json.loads(LOCK.read_text("utf-8"))["packages"]


@pytest.fixture
def own_file(packages, reader):
    reader.follow("book/running.html", "article a[href*='own-file.ipynb']")
    return reader


def shown(cell):
    """A cell's outputs as text, with a word in place of each picture."""
    parts = []
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if output.output_type == "error":
            parts.append(f"{output.ename}: {output.evalue}")
        elif output.output_type == "stream":
            parts.append(NOISE.sub("", "".join(output.text)))
        elif "image/png" in data:
            parts.append("picture")
        elif "<svg" in "".join(data.get("text/html", "")) or data["text/plain"] == NOT_RUN:
            parts.append("picture")
        else:
            parts.append("".join(data["text/plain"]))
    return "\n".join(parts)


def numbers(notebook):
    """For each cell of code, the numbers that it shows, and its count of pictures."""
    cells = [shown(cell) for cell in notebook.cells if cell.cell_type == "code"]
    return [(list(map(float, NUMBER.findall(text))), text.count("picture")) for text in cells]


def errors(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [f"{out.ename}: {out.evalue}" for out in outputs if out.output_type == "error"]


def natively(path, folder, uploads):
    """The notebook with this Python's outputs. It has the book's already, unless it differs."""
    notebook = read(path)
    if not uploads and "in_browser" not in notebook.metadata.get("cgnet", {}):
        return notebook
    copy_helpers(ROOT, folder)
    for upload in uploads:
        shutil.copy(upload, folder)
    nbformat.write(strip(notebook), folder / path.name)
    assert execute(folder / path.name)
    return read(folder / path.name)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_gives_the_native_numbers(packages, reader, chapter, tmp_path):
    path = FILES / f"{chapter}.ipynb"
    if "import statsmodels." in path.read_text("utf-8") and "statsmodels" not in packages:
        pytest.skip("it needs the compiled parts of statsmodels, which the bundled Pyodide lacks")
    if reason := why_skipped(path):
        pytest.skip(reason)
    uploads = [datasets._path(name) for name in data_needed(read(path))]
    reader.follow(f"notebooks/{chapter}.html", "a.btn-run")
    for upload in uploads:
        reader.upload(upload)
    if uploads and "lzma" not in packages:  # rdata imports it, but these files are gzipped
        assert reader.run(RDATA_WITHOUT_LZMA) == ""
    there = reader.run_all()
    nbformat.write(there, tmp_path / "browser.ipynb")  # to look at after a failure
    assert errors(there) == []
    here = numbers(natively(path, tmp_path, uploads))
    assert any(values for values, _ in here)
    assert numbers(there) == here


def test_editing_a_function_changes_the_chapters_result(packages, reader):
    cells = read(FILES / "algorithm-2.ipynb").cells
    [defined] = [k for k, cell in enumerate(cells) if "def algorithm_2" in cell.source]
    [used] = [k for k, cell in enumerate(cells) if "learned = algorithm_2" in cell.source]
    assert "L_0–L_1" in shown(cells[used]) and "same graph: True" in shown(cells[used])
    reader.follow("notebooks/algorithm-2.html", "a.btn-run")
    reader.edit(defined, cells[defined].source.replace("return covariates | ", "return "))
    after = shown(reader.run_all().cells[used])
    assert "A_2→Y_3" in after and "L_0–L_1" not in after and "same graph: False" in after


@pytest.mark.parametrize(
    "chapter, file", [("vaccine", "vaccinesim.rdata"), ("insurance", "cai.main.tsv")]
)
def test_without_data_a_chapter_runs_a_simulated_case_and_stops(packages, reader, chapter, file):
    reader.follow(f"notebooks/{chapter}.html", "a.btn-run")
    notebook = reader.run_all()
    assert "spillover" in shown(next(c for c in notebook.cells if c.cell_type == "code"))
    (error,) = errors(notebook)
    assert f"The rest needs {file}" in error


@pytest.mark.parametrize("path", homework.assignments(), ids=lambda path: path.stem)
def test_an_assignment_can_be_solved_in_the_browser(packages, reader, path):
    reader.follow("book/assignments.html", f"article a[href*='path={path.name}']")
    truth = json.dumps(hidden_trial(PRACTICE)[1])
    assert reader.run(f"import pathlib; pathlib.Path('truth.json').write_text({truth!r})") == ""
    for position, cell in enumerate(read(path).cells):
        reader.edit(position, cell.source)
    solved = reader.run_all()
    assert errors(solved) == []
    assert all(cell.execution_count for cell in solved.cells if cell.cell_type == "code")


@pytest.mark.parametrize("name", ["study.csv", "study.xlsx"])
def test_a_reader_analyses_a_file_that_stays_with_them(own_file, name, tmp_path, monkeypatch):
    table = pd.read_csv(ROOT / "notebooks" / "data" / "simulated-families.csv").head(1200)
    table = table.rename(columns={"family": "ménage"})
    if name.endswith(".csv"):
        table.to_csv(tmp_path / name, sep=";", decimal=",", index=False, encoding="cp1252")
    else:
        table.to_excel(tmp_path / name, index=False)
    served = []
    monkeypatch.setattr(Files, "log_request", lambda it, *_: served.append(it.requestline))

    own_file.upload(tmp_path / name)
    example = read(FILES / "own-file.ipynb").cells[1].source
    own_file.edit(
        1, example.replace("data/simulated-families.csv", name).replace("family", "ménage")
    )
    assert errors(own_file.run_all()) == []
    saved = own_file.page.evaluate(
        "jupyterapp.serviceManager.contents.get('effects.csv', {content: true})"
    )
    (tmp_path / "effects.csv").write_text(saved["content"])

    roles = dict(block="ménage", unit="member", treatment="coached", outcome="active")
    data = cgnet.read_blocks(tmp_path / name, **roles, covariates=["fitness"])
    expected = cgnet.estimate(data, 0.7, 0.3, seed=0).tidy()
    found = pd.read_csv(tmp_path / "effects.csv", index_col=0)
    pd.testing.assert_frame_equal(found, expected, check_names=False, rtol=1e-6)
    for method, address, _ in map(str.split, served):  # not even the site hears of the file
        assert method == "GET" and (SITE / unquote(urlsplit(address).path[1:])).is_file(), address


def test_a_reader_analyses_people_and_their_ties(own_file, tmp_path):
    ring = [(k, (k + step) % 900) for k in range(900) for step in (1, 7)]
    town = cgnet.make_model(edges=ring, within={("A", "Y"): 1}, ties={("A", "Y"): 1}).sample(seed=0)
    town.to_frame().to_csv(tmp_path / "people.csv", index=False)
    pd.DataFrame(ring, columns=["source", "target"]).to_csv(tmp_path / "ties.csv", index=False)
    for name in "people.csv", "ties.csv":
        own_file.upload(tmp_path / name)
    own_file.edit(
        1,
        """path, block, unit, options = "people.csv", None, None, {"id": "id", "edges": "ties.csv"}
treatment, outcome, covariates, policy, versus = "A", "Y", ["L"], 0.7, 0.3""",
    )
    assert errors(own_file.run_all()) == []
    found = own_file.run("print(*result.tidy().round(6).to_numpy().ravel())")
    expected = cgnet.estimate(town, 0.7, 0.3, seed=0).tidy().to_numpy().ravel()
    assert list(map(float, found.split())) == pytest.approx(expected, abs=2e-6)


def test_the_library_needs_no_processes_threads_or_long_integers(
    own_file, capsys, tmp_path, monkeypatch
):
    code = """
import warnings
import cgnet
from cgnet import cli, experiments

data = cgnet.paper_model(4, 2).sample(300, seed=2**40)
print(cgnet.estimate(data, 0.7, 0.3, bootstrap=8, n_jobs=-1, progress=True, seed=0).tidy().round(5))
trial = cgnet.analyze_trial(data.to_frame(), outcome="Y", treatment="A", block="block")
print(trial.tidy()[["estimate", "std_error"]].round(5), list(trial.p_values.round(3)))
with warnings.catch_warnings():
    warnings.filterwarnings("ignore", ".* cannot be locked")
    for replicates in 1, 2:  # among the reader's files, and then resumed
        experiments.reproduce("run", replicates=replicates, block_sizes=[4], jobs=-1)
    print(experiments.load("run", "figure4")["correct"].sum())
"""
    monkeypatch.chdir(tmp_path)
    exec(code.replace("jobs=-1", "jobs=1"), {})
    there = own_file.run(code)
    assert NUMBER.findall(there) == NUMBER.findall(capsys.readouterr().out), there


def test_the_kernel_asks_pypi_for_nothing_and_an_outside_request_is_seen(own_file):
    assert "PyPI fallback is disabled" in own_file.run("%pip install absent-from-this-site")
    assert own_file.proxy.asked == []
    outside = f"http://127.0.0.1:{own_file.proxy.server_port}/planted"  # a port of our own
    own_file.run(f"from pyodide.http import pyfetch\nawait pyfetch('{outside}')")
    assert own_file.proxy.asked.pop() == f"GET {outside} HTTP/1.1"


def test_the_download_button_gives_a_plain_notebook(reader):
    reader.page.goto(f"{reader.site.url}/notebooks/interference.html")
    with reader.page.expect_download() as started:
        reader.page.locator("a.btn-download").click()
    assert started.value.suggested_filename == "interference.ipynb"
    text = Path(started.value.path()).read_text("utf-8")
    assert "To run this notebook" in text and "glue" not in text
