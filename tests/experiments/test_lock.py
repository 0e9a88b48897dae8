"""A run's lock: on a file system that has none, and under a stand-in for the rules of Windows."""

import errno
import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from toy_study import draw, toy

from cgnet import CgnetWarning
from cgnet.experiments import runs, store


def go(out, **changes):
    return runs.run([toy(**changes)], out, jobs=1)["toy"]


def test_a_file_system_without_locks(tmp_path, monkeypatch):
    def refuse(*args):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with pytest.warns(CgnetWarning, match="cannot be locked"):
        assert go(tmp_path)["replicate"].nunique() == 6


@pytest.fixture
def windows(monkeypatch):
    """Locked bytes cannot be read or locked again, nor an open file be deleted or replaced."""
    opened, locks = [], []
    real = SimpleNamespace(
        **{x: getattr(Path, x) for x in "open read_bytes unlink replace".split()}
    )

    def handles(path):
        return [file for file in opened if not file.closed and file.name == str(path)]

    def locked(path, start, stop):
        return any(file in handles(path) and a < stop and start < b for file, a, b in locks)

    def refuse_if(condition):
        if condition:
            raise PermissionError(errno.EACCES, "Permission denied")

    def locking(number, mode, size):
        [file] = [file for file in opened if not file.closed and file.fileno() == number]
        start = os.lseek(number, 0, os.SEEK_CUR)
        refuse_if(locked(file.name, start, start + size))
        locks.append((file, start, start + size))

    def open_(path, *args, **options):
        opened.append(real.open(path, *args, **options))
        return opened[-1]

    def read_bytes(path):  # a read asks for a buffer's worth more than there is
        refuse_if(locked(path, 0, path.stat().st_size + 2**20))
        return real.read_bytes(path)

    def unlink(path, **options):
        refuse_if(handles(path))
        real.unlink(path, **options)

    def replace(path, target):
        refuse_if(handles(path) or handles(target))
        return real.replace(path, target)

    for function in (open_, read_bytes, unlink, replace):
        monkeypatch.setattr(Path, function.__name__.rstrip("_"), function)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    monkeypatch.setattr(store, "sys", SimpleNamespace(platform="win32"))


def test_on_windows_a_new_run_finishes(tmp_path, windows):
    assert go(tmp_path).equals(go(None))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run.json", "toy-replicates.csv"]


def test_on_windows_a_live_run_can_be_read_but_not_joined(tmp_path, windows):
    with store.open_store(tmp_path, 0, {}):
        (tmp_path / "run.json").write_text("{")  # so that the journal's copy is needed
        assert store.read_record(tmp_path)["seed"] == 0
        with pytest.raises(ValueError, match="Another run is writing"):
            go(tmp_path)
        (tmp_path / "run.json").unlink()
        with pytest.raises(ValueError, match="Another run is writing"):
            go(tmp_path)


def test_on_windows_a_run_outlasts_those_who_read_its_files(tmp_path, windows, monkeypatch):
    readers = {}

    def replicate(cell, seed):
        if not readers:
            readers.update({x: (tmp_path / f"run.{x}").open("rb") for x in ("json", "journal")})
        return draw(cell, seed)

    monkeypatch.setattr(time, "sleep", lambda seconds: readers["json"].close())
    table = go(tmp_path, replicate=replicate)
    readers["journal"].close()
    assert readers["json"].closed and table.equals(store.load(tmp_path, "toy"))
    assert go(tmp_path).equals(table) and not (tmp_path / "run.journal").exists()
