"""Long runs: seeds, storage, resuming, refusals, checking and Dask."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import numpy as np
import pytest
import toy_study
from joblib import cpu_count
from threadpoolctl import threadpool_limits
from toy_study import CELLS, describe_process, draw, toy

from cgnet import CgnetWarning, experiments
from cgnet.experiments import runs, store
from cgnet.experiments.runs import check, rerun, run
from cgnet.experiments.store import load, read_record

posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def go(out, study=None, **options):
    study = study or toy()
    return run([study], out, **{"jobs": 1} | options)[study.name]


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def held(out):
    """The replicates that a folder holds, in its table or its journal, as (cell, number)."""
    if not (out / "run.json").exists():
        return []
    journal = files(out).get("run.journal", b"")
    keys = [entry["key"] for entry in store._entries(journal) if entry.get("study") == "toy"]
    keys += store.read_rows(out, "toy", read_record(out)["studies"]["toy"])
    return [(CELLS[index], number) for index, number in keys]


def counting(calls, stop_after=None, besides=()):
    def replicate(cell, seed):
        if (call := (cell, seed.spawn_key[-1])) not in besides:
            if len(calls) == stop_after:
                raise KeyboardInterrupt
            calls.append(call)
        return draw(cell, seed)

    return replicate


def interrupt(out, after, **options):
    with pytest.raises(KeyboardInterrupt):
        go(out, toy(replicate=counting([], after, held(out))), **options)


def resume(out, **options):
    """Finish a run, and return how many replicates that added."""
    calls = []
    go(out, toy(replicate=counting(calls, besides=held(out))), **options)
    return len(calls)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """The files of a run that nothing disturbed."""
    out = tmp_path_factory.mktemp("clean")
    go(out)
    return files(out)


@contextmanager
def hanging_run(out, sign, jobs):
    """Another process, stuck in the middle of a run with some replicates saved."""
    process = subprocess.Popen(
        [sys.executable, toy_study.__file__, out, str(jobs)],
        env=os.environ | {"TOY_SIGN": str(sign)},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        stderr=subprocess.DEVNULL,
    )
    try:
        for _ in range(2400):
            if sign.exists() and (out / "run.journal").read_bytes().count(b'"rows"') == 12:
                break
            assert process.poll() is None
            time.sleep(0.05)
        else:
            pytest.fail("the run never got under way")
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


NOTEBOOK = """
import cgnet
def share(data):
    return scale * data.treatment.mean()
scale, methods = 2, {"function": share, "lambda": lambda data: cgnet.learn(data)}
"""


def run_a_notebooks_methods(**workers):
    """Workers cannot import these functions, and must give what one process gives."""
    exec(NOTEBOOK, scope := {"__name__": "__main__"})
    small = {"blocks": 50, "replicates": 2, "block_sizes": [4]}
    found = experiments.table1(scope["methods"], **small, **workers)
    assert found.equals(experiments.table1(scope["methods"], **small, jobs=1))
    assert list(found["replicates"]) == [2, 2]
    with pytest.raises(TypeError, match="'text' must return"):
        experiments.figure4({"text": lambda data: "a graph"}, **small, **workers)


def test_stored_rows_are_the_replicates_rounded(tmp_path):
    table = go(tmp_path)
    assert sorted(files(tmp_path)) == ["run.json", "toy-replicates.csv"]
    assert list(table) == "size shape replicate count positive statistic value error".split()
    assert set(table["shape"]) == {"NA", "a, b"}
    means = table[table.statistic == "mean"]
    assert means.value.is_unique
    for row in means.to_dict("records"):
        cell = {"shape": row["shape"], "size": float(row["size"])}
        exact = rerun(toy(), cell, row["replicate"], 0)[0]["value"]
        assert row["value"] == float(f"{exact:.5e}") != exact


def test_record_has_settings_and_versions_but_no_path(tmp_path):
    go(tmp_path, seed=5)
    record = read_record(tmp_path)
    assert (record["format"], record["seed"]) == (1, 5)
    assert record["versions"]["numpy"] == np.__version__
    assert record["studies"]["toy"]["cells"] == list(CELLS)
    assert record["studies"]["toy"]["settings"] == {"beta": [1, -0.7]}
    assert tmp_path.name not in json.dumps(record)


def test_a_failed_replicate_is_one_row(tmp_path):
    table = go(tmp_path)
    groups = [rows for _, rows in table.groupby(["size", "shape", "replicate"])]
    failed = [rows for rows in groups if rows.error.notna().any()]
    assert len(groups) == 24 and 0 < len(failed) < 24
    for rows in failed:
        assert list(rows.error) == ['RuntimeError: too "large", by far']
    row = failed[0].iloc[0]
    with pytest.raises(RuntimeError):
        rerun(toy(), {"size": row["size"], "shape": row["shape"]}, row["replicate"], 0)


@pytest.mark.parametrize(
    ("row", "error"), [({"size": 99}, "rename that column"), ({"x": [1]}, "only numbers")]
)
def test_a_row_that_cannot_be_stored_is_a_failure(tmp_path, row, error):
    assert go(tmp_path, toy(replicate=lambda cell, seed: [row])).error.str.contains(error).all()


def test_seed_depends_on_base_seed_name_cell_and_number_alone():
    def first(cell=CELLS[1], number=2, seed=0, **changes):
        study = toy(replicate=lambda cell, seed: [{"x": seed.generate_state(1)[0]}], **changes)
        return rerun(study, cell, number, seed)[0]["x"]

    alone = ({"shape": "a, b", "size": np.int64(3)},)
    assert first() == first(cells=alone, replicates=99, settings={})
    assert len({first(), first(CELLS[0]), first(number=3), first(seed=1), first(name="b")}) == 5


def test_workers_do_not_change_the_bytes(tmp_path, clean):
    go(tmp_path, jobs=2)
    assert files(tmp_path) == clean


@pytest.mark.parametrize("jobs", [1, 2])
def test_blas_has_one_thread(tmp_path, monkeypatch, jobs):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with threadpool_limits(2):
        table = go(tmp_path, toy(replicate=describe_process), jobs=jobs)
    assert set(table.threads) == {1}
    assert (os.getpid() in set(table.pid)) == (jobs == 1)


def test_a_notebooks_functions_run_in_other_processes():
    run_a_notebooks_methods(jobs=2)


def test_studies_advance_together_replicate_by_replicate(tmp_path):
    calls = []
    studies = [
        toy(name=name, cells=({"size": size},), replicates=count, replicate=counting(calls))
        for name, size, count in [("long", 1, 4), ("short", 2, 2)]
    ]
    run(studies, tmp_path, jobs=1)
    order = [(cell["size"], number) for cell, number in calls]
    assert order == [(1, 0), (2, 0), (1, 1), (1, 2), (2, 1), (1, 3)]


def test_progress_shows_the_time_left(tmp_path):
    code = "import sys, toy_study as t; t.run([t.toy()], sys.argv[1], jobs=1)"
    interrupt(tmp_path, after=10)  # of which two fail
    shown = subprocess.run(
        [sys.executable, "-c", code, tmp_path],
        cwd=os.path.dirname(toy_study.__file__),
        env={key: value for key, value in os.environ.items() if key != "TQDM_DISABLE"},
        capture_output=True,
        check=True,
    ).stderr
    assert b"8/24" in shown and b"24/24" in shown and b"<00:00" in shown


def test_raising_replicates_extends_and_lowering_discards_nothing(tmp_path, clean):
    go(tmp_path, replicates=2)
    assert resume(tmp_path) == 16
    assert files(tmp_path) == clean
    assert resume(tmp_path, replicates=1) == 0
    go(tmp_path, toy(cells=CELLS[::-1]))
    assert files(tmp_path) == clean


def test_resuming_repeats_a_replicate_of_each_cell_and_all_that_failed(tmp_path, clean):
    failed, calls = go(tmp_path).error.notna().sum(), []
    go(tmp_path, toy(replicate=counting(calls)))
    assert [cell for cell, _ in calls[:4]] == list(CELLS) and len(calls) == 4 + failed
    assert files(tmp_path) == clean


@pytest.mark.parametrize("finished", [True, False])
def test_a_study_whose_results_changed_in_one_cell_is_refused(tmp_path, finished):
    def edited(cell, seed):
        return draw(cell | {"size": 11} if cell == CELLS[-1] else cell, seed)

    go(tmp_path) if finished else interrupt(tmp_path, after=10)
    before = files(tmp_path)
    with pytest.raises(ValueError, match="no longer gives.*value was.*another folder"):
        go(tmp_path, toy(replicate=edited))
    assert files(tmp_path) == before


def test_lowering_keeps_the_rows_of_an_interrupted_run(tmp_path, clean):
    interrupt(tmp_path, after=14)
    assert resume(tmp_path, replicates=1) == 0
    assert resume(tmp_path) == 10
    assert files(tmp_path) == clean


def test_an_interrupted_extension_leaves_the_table_readable(tmp_path, clean):
    before = go(tmp_path, replicates=2)
    interrupt(tmp_path, after=5)
    assert load(tmp_path, "toy").equals(before)
    assert resume(tmp_path) == 11
    assert files(tmp_path) == clean


def test_another_study_leaves_an_interrupted_one_its_rows(tmp_path):
    interrupt(tmp_path, after=10)
    go(tmp_path, toy(name="other"))
    with pytest.raises(ValueError, match="unfinished"):
        load(tmp_path, "toy")
    assert resume(tmp_path) == 14
    assert set(read_record(tmp_path)["studies"]) == {"toy", "other"}


def test_extending_with_other_packages_is_recorded(tmp_path, monkeypatch):
    study = toy(replicate=lambda cell, seed: [{"value": 1}])
    go(tmp_path, study, replicates=2)
    monkeypatch.setattr(store, "_versions", lambda: {"numpy": "99"})
    go(tmp_path, study, replicates=2)
    assert "later_versions" not in read_record(tmp_path)
    go(tmp_path, study)
    assert read_record(tmp_path)["later_versions"] == [{"numpy": "99"}]


@posix
@pytest.mark.parametrize(("name", "jobs"), [("SIGINT", 1), ("SIGKILL", 2)])
def test_a_busy_folder_is_refused_and_a_stopped_run_resumes(tmp_path, clean, name, jobs):
    out = tmp_path / "out"
    with hanging_run(out, tmp_path / "sign", jobs) as process:
        before = files(out)
        with pytest.raises(ValueError, match="Another run is writing"):
            go(out)
        assert files(out) == before
        process.send_signal(getattr(signal, name))  # after SIGKILL its workers live on
        assert process.wait(60) != 0
        assert resume(out) == 12
    assert files(out) == clean


@pytest.mark.parametrize(
    ("name", "damage", "lost"),
    [
        ("run.journal", lambda text: text[:-20], 1),
        ("run.journal", lambda text: text.replace(b'"mean"', b'"m\xffan"', 1), 1),
        ("run.journal", lambda text: text + b"\n" + bytes(50), 0),
        ("run.journal", lambda text: b"", 10),
        ("run.json", lambda text: text[:40], 0),
        ("run.json.partial", lambda text: b"{", 0),
        ("toy-replicates.csv.partial", lambda text: b"size,sh", 0),
        ("toy-replicates.csv", lambda text: b"size,sh", 0),
    ],
)
def test_resuming_past_a_half_written_file(tmp_path, clean, name, damage, lost):
    interrupt(tmp_path, after=10)
    (tmp_path / name).write_bytes(damage(files(tmp_path).get(name)))
    interrupt(tmp_path, after=2)
    assert resume(tmp_path) == 12 + lost
    assert files(tmp_path) == clean


def test_a_damaged_table_is_never_read_and_is_computed_again(tmp_path, clean):
    go(tmp_path)
    path = tmp_path / "toy-replicates.csv"
    path.write_bytes(clean[path.name].replace(b"\n", b"\r\n"))
    assert resume(tmp_path) == 0
    path.write_bytes(b"".join(clean[path.name].splitlines(keepends=True)[:-1]))
    with pytest.raises(ValueError, match="altered"):
        load(tmp_path, "toy")
    with pytest.warns(CgnetWarning, match="computed again"):
        go(tmp_path, replicates=1)
    assert files(tmp_path) == clean


@pytest.mark.parametrize("finished", [True, False])
@pytest.mark.parametrize(
    ("changes", "seed", "message"),
    [
        ({}, 1, "seed 0, not 1"),
        ({"cells": CELLS[1:]}, 0, "also has the cells"),
        ({"cells": (*CELLS, {"size": 5})}, 0, "lacks the cells"),
        ({"settings": {"beta": (1, -1)}}, 0, r"beta is \[1, -0.7\], not \[1, -1\]"),
    ],
)
def test_other_settings_are_refused(tmp_path, finished, changes, seed, message):
    go(tmp_path) if finished else interrupt(tmp_path, after=3)
    before = files(tmp_path)
    with pytest.raises(ValueError, match=f"{message}.*another folder"):
        go(tmp_path, toy(**changes), seed=seed)
    assert files(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("run.json", '{"format": 2}', "format 2"),
        ("run.json", '{"format": 1}', "not cgnet's"),
        ("run.json", "[1]", "not cgnet's"),
        ("run.json", "{", "damaged"),
        ("run.journal", "Dear diary", "no run.json"),
        ("toy-replicates.csv", "mine", "toy-replicates.csv"),
        ("toy.png", "mine", "toy.png"),
    ],
)
def test_foreign_files_are_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=message):
        go(tmp_path)
    assert files(tmp_path) == {name: text.encode()}


def test_unrelated_files_and_runs_in_subfolders_are_fine(tmp_path, clean):
    go(tmp_path / "toy", seed=1)
    (tmp_path / "notes.txt").write_text("mine")
    go(tmp_path)
    assert files(tmp_path) == clean | {"notes.txt": b"mine"}
    with pytest.raises(ValueError, match="Cannot write"):
        go(tmp_path / "notes.txt")


@pytest.mark.parametrize("bad", [{"replicates": 0}, {"replicates": 1.5}, {"seed": -1}, {"jobs": 0}])
def test_bad_arguments_are_named(tmp_path, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        go(tmp_path / "out", **bad)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "bad", [{"name": "a/b"}, {"cells": ()}, {"cells": CELLS * 2}, {"cells": ({"error": 1},)}]
)
def test_bad_studies_are_refused(bad):
    with pytest.raises(ValueError, match="name|cell"):
        toy(**bad)


def test_check_passes_within_the_tolerance_only(tmp_path):
    def shifted(by):
        return toy(replicate=lambda c, s: [r | {"value": r["value"] + by} for r in draw(c, s)])

    table = go(tmp_path, seed=3)
    summary = check(shifted(1e-5), tmp_path, [{"size": 3}], 4, 1e-4)
    assert (summary["cells"], summary["replicates"]) == (2, 8)
    assert summary["rows"] == ((table["size"] == 3) & (table.replicate < 4)).sum()
    with pytest.raises(ValueError, match="disagrees.*value was"):
        check(shifted(1e-3), tmp_path, [{"size": 3}], 4, 1e-4)


@pytest.mark.parametrize(
    ("changes", "cells", "replicates", "message"),
    [
        ({"replicate": lambda c, s: draw(c, s)[:1]}, CELLS, 2, "number of rows"),
        ({"replicate": lambda c, s: [r | {"new": 1} for r in draw(c, s)]}, CELLS, 2, "new was"),
        ({"replicate": lambda c, s: 1 / 0}, CELLS, 2, "ZeroDivisionError"),
        ({"settings": {}}, CELLS, 2, "other settings"),
        ({"name": "other"}, CELLS, 2, "no study"),
        ({}, [{"size": 4}], 2, "No cell"),
        ({}, CELLS, [6], "not stored"),
        ({}, [], 2, "Nothing to check"),
    ],
)
def test_check_fails(tmp_path, changes, cells, replicates, message):
    go(tmp_path)
    with pytest.raises(ValueError, match=message):
        check(toy(**changes), tmp_path, cells, replicates, 1e-4)


def test_check_accepts_a_record_whose_whole_floats_became_integers(tmp_path):
    """JupyterLite hands a kernel every JSON file so rewritten."""
    study = toy(cells=({"size": 3, "scale": 2.0},), settings={"slope": 1.0})
    go(tmp_path, study)
    record = tmp_path / "run.json"
    rewritten = json.loads(record.read_text(), parse_float=lambda text: int(float(text)))
    record.write_text(json.dumps(rewritten))
    assert check(study, tmp_path, [{}], 3)["replicates"] == 3


def local_cluster(workers):
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )


def test_a_dask_cluster_gives_the_same_bytes(tmp_path, clean, monkeypatch):
    import dask
    from distributed import Client

    # Dask's own default of one BLAS thread would hide whether a run sets the limit.
    monkeypatch.setitem(dask.config.config["distributed"]["nanny"], "pre-spawn-environ", {})
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with local_cluster(workers=2) as cluster, Client(cluster, set_as_default=False) as client:
        address = cluster.scheduler_address
        unlimited = client.submit(describe_process, None, None).result()
        assert unlimited[0]["threads"] == 2 or cpu_count() == 1
        interrupt(tmp_path / "a", after=5)
        go(tmp_path / "a", scheduler=address)
        assert files(tmp_path / "a") == clean

        table = go(tmp_path / "b", toy(replicate=describe_process), scheduler=address)
        assert set(table.pid) == set(client.run(os.getpid).values())
        assert set(table.threads) == {1}
        run_a_notebooks_methods(scheduler=address)


def test_a_scheduler_without_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "WORKER_TIMEOUT", 0.2)
    with local_cluster(workers=0) as cluster, pytest.raises(ValueError, match="has no workers"):
        go(tmp_path, scheduler=cluster.scheduler_address)


def test_an_unreachable_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "CONNECT_TIMEOUT", 0.2)
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        for address in [f"tcp://127.0.0.1:{reserved.getsockname()[1]}", ""]:
            with pytest.raises(ValueError, match="Cannot reach a Dask scheduler"):
                go(tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()


def test_a_missing_dask_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match=r"dask\[distributed\]"):
        go(tmp_path, scheduler="never used")
