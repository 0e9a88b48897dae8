"""A run's lock: on a file system that has none, in a race, and under a stand-in for Windows."""

import errno
from pathlib import Path
from types import SimpleNamespace

import filelock
import pytest
from toy_study import toy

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


def test_a_run_that_opened_the_journal_as_another_ended_is_refused(tmp_path, monkeypatch):
    lock = filelock.lock_descriptor

    def after_the_other_run_ended(*args, **options):
        (tmp_path / "run.journal").unlink()
        return lock(*args, **options)

    monkeypatch.setattr(filelock, "lock_descriptor", after_the_other_run_ended)
    with pytest.raises(ValueError, match="Another run is writing"):
        go(tmp_path)
    assert not list(tmp_path.iterdir())


def test_on_windows_a_run_closes_its_journal_before_deleting_it(tmp_path, monkeypatch):
    opened, real_open, real_unlink = [], Path.open, Path.unlink

    def open_(path, *args, **options):
        opened.append(real_open(path, *args, **options))
        return opened[-1]

    def unlink(path, **options):
        if any(not file.closed and file.name == str(path) for file in opened):
            raise PermissionError(errno.EACCES, "Permission denied")
        real_unlink(path, **options)

    monkeypatch.setattr(Path, "open", open_)
    monkeypatch.setattr(Path, "unlink", unlink)
    monkeypatch.setattr(store, "sys", SimpleNamespace(platform="win32"))
    assert go(tmp_path).equals(go(None))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run.json", "toy-replicates.csv"]
