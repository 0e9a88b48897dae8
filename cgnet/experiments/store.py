"""The folder that holds a run.

``run.json`` has the seed, each study's cells and settings, and package versions.
``<study>-replicates.csv`` has a study's rows. Both are only ever replaced whole. Until then each
finished replicate is a checksummed line of ``run.journal``, which is also the folder's lock.

Values become text as soon as they are computed, so a table has the same bytes whether its rows
came from a worker, the journal or an earlier table.
"""

import csv
import hashlib
import io
import json
import os
import platform
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd
import safer

from cgnet.messages import some, warn

FORMAT = 1
RECORD, JOURNAL = "run.json", "run.journal"
PACKAGES = ("cgnet", "networkx", "numpy", "pandas", "scipy")
#: The setting that names the version in which a study's estimator last changed its answers.
CORRECTED_IN = "estimator_corrected_in"
#: The settings that list a study's methods, to which a later run may add. Earlier releases kept
#: hashes under the last two. Repeating a stored replicate tells whether a method has changed.
OF_METHODS = {"compared", "names", "functions", "models"}
#: The setting that tells a user's models apart, which earlier releases did not store.
OF_MODELS = "mean_outcome_by_model"

Record = dict[str, Any]
Rows = list[dict[str, str]]
Key = tuple[int, int]  # a cell's position in the record, and a replicate's number


def read_record(out: str | Path) -> Record:
    """Read a run's seed, package versions and, under "studies", each one's cells and settings."""
    path = Path(out) / RECORD
    if not path.is_file():
        raise ValueError(f"{out} holds no run: it has no {RECORD}. Run the study there first.")
    try:
        record = json.loads(path.read_bytes())
    except ValueError:  # an unfinished run has a copy
        journal = path.with_name(JOURNAL)
        entries = _entries(journal.read_bytes()) if journal.is_file() else []
        record = next((entry["record"] for entry in entries[::-1] if "record" in entry), None)
    version = record.get("format") if isinstance(record, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise ValueError(
            f"{path} is in format {version}, and this cgnet reads format {FORMAT}. "
            "Update cgnet, or choose another folder."
        )
    if version != FORMAT or not {"seed", "studies", "versions"} <= record.keys():
        raise refusal(f"{path} is damaged, or is not cgnet's")
    return record


def load(out: str | Path, name: str) -> pd.DataFrame:
    """Read a study's rows: the cell, `replicate`, the results, and `error` (NaN if none)."""
    studies = read_record(out)["studies"]
    if name not in studies:
        raise ValueError(f"{out} holds no study {name!r}. It has: {some(studies)}.")
    text = _table_text(Path(out), name, studies[name])
    if text is None:
        raise ValueError(
            f"{_table_path(Path(out), name)} is unfinished or was altered. "
            "Repeat the command that made it."
        )
    return _parse(text, studies[name])


def read_rows(folder: Path, name: str, study: Record) -> dict[Key, Rows]:
    """A study's table by replicate, or nothing unless it has its recorded checksum."""
    columns = _cell_columns(study)
    position = {
        tuple(str(cell.get(column, "")) for column in columns): index
        for index, cell in enumerate(study["cells"])
    }
    rows: dict[Key, Rows] = {}
    for row in csv.DictReader(io.StringIO(_table_text(folder, name, study) or "")):
        key = position[tuple(row.pop(column) for column in columns)], int(row.pop("replicate"))
        rows.setdefault(key, []).append(row)
    return rows


def write_summary(out: str | Path, name: str, table: pd.DataFrame) -> Path:
    path = Path(out, f"{name}.csv")
    _replace(path, table.to_csv(index=False, float_format="%.6g", lineterminator="\n"))
    return path


def check_same_study(folder: Path, name: str, stored: Record, wanted: Record) -> None:
    """Refuse a stored study that has other cells or settings than are wanted, and say which."""
    old, new = stored["settings"], wanted["settings"]
    if new.get(CORRECTED_IN) not in (None, old.get(CORRECTED_IN)):
        raise ValueError(
            f"{folder} holds a run of {name} by another version of the default estimator, which "
            f"was corrected in cgnet {new[CORRECTED_IN]}. So the run can be neither checked nor "
            "extended, though experiments.load and experiments.summary still open it. Nothing was "
            "changed. To run it afresh, use a new folder."
        )
    free = OF_METHODS | ({OF_MODELS} - old.keys()) if "compared" in new else set()
    found = [
        f"{key} is {old.get(key)!r}, not {new.get(key)!r}"
        for key in sorted((old.keys() | new.keys()) - free)
        if canonical(old.get(key)) != canonical(new.get(key))
    ]
    had, has = ({canonical(cell) for cell in study["cells"]} for study in (stored, wanted))
    if had - has:
        found.append(f"it also has the cells {some(sorted(had - has), 2)}")
    if has - had:
        found.append(f"it lacks the cells {some(sorted(has - had), 2)}")
    if found:
        raise refusal(f"{folder} holds a run of {name} with other settings: {'; '.join(found)}")


def canonical(value: Any) -> str:
    return json.dumps(value, sort_keys=True)


@dataclass
class Store:
    """A run's record, and each study's finished replicates. With no folder, nothing is written."""

    record: Record
    rows: dict[str, dict[Key, Rows]]
    folder: Path | None = None
    journal: BinaryIO | None = None

    def add(self, name: str, key: Key, rows: Rows, label: str | None) -> None:
        """Keep a finished replicate, with its earlier rows of any other method in `label`."""
        if label and key in self.rows[name]:
            by_method = {row[label]: row for row in self.rows[name][key] if row.get(label)}
            by_method |= {row.get(label, ""): row for row in rows}
            order = [*self.record["studies"][name]["settings"]["compared"], ""]
            rows = [by_method[method] for method in order if method in by_method]
        self.rows[name][key] = rows
        self._append({"study": name, "key": key, "rows": rows})

    def add_methods(self, name: str, wanted: Record) -> None:
        """Record the methods in the ``wanted`` settings, after those that the study has."""
        study = self.record["studies"][name]
        old = study["settings"]
        joined = {
            "compared": list(dict.fromkeys(old["compared"] + wanted["compared"])),
            "names": old.get("names", {}) | wanted.get("names", {}),
        }
        study["settings"] = old | wanted | {key: value for key, value in joined.items() if value}

    def note_versions(self) -> None:
        """Record the packages in use, if they are not those that began the run."""
        versions = _versions()
        if versions not in [self.record["versions"], *self.record.get("later_versions", [])]:
            self.record.setdefault("later_versions", []).append(versions)
            self.save_record()

    def finish(self, name: str, replicates: int) -> pd.DataFrame:
        """Save and return all of a study's rows, now that every cell has this many replicates."""
        study = self.record["studies"][name]
        text = _format(self.rows[name], study)
        if self.folder:
            _replace(_table_path(self.folder, name), text)
        study.update(replicates=replicates, sha256=_checksum(text.encode()))
        self.save_record()
        return _parse(text, study)

    def save_record(self) -> None:
        self._append({"record": self.record})
        if self.folder:
            _replace(self.folder / RECORD, json.dumps(self.record, indent=1) + "\n")

    def _append(self, entry: Record) -> None:
        if self.journal:
            text = json.dumps(entry).encode()
            # The newline comes first, to end any line that a killed run left half written.
            self.journal.write(b"\n" + _checksum(text).encode() + b" " + text)
            self.journal.flush()


@contextmanager
def open_store(out: str | Path | None, seed: int, studies: dict[str, Record]) -> Iterator[Store]:
    """Lock a folder for these studies, or refuse it untouched. With no folder, use memory."""
    if out is None:
        record: Record = {"seed": seed, "versions": _versions(), "studies": studies}
        yield Store(record, {name: {} for name in studies})
        return
    folder, path = Path(out), Path(out, JOURNAL)
    _plan(folder, seed, studies)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        journal = path.open("a+b")
    except OSError as error:
        raise refusal(f"Cannot write to {folder}: {error.strerror}") from None
    with journal:
        _lock(journal, path)
        record = _plan(folder, seed, studies)  # again: another run may have ended meanwhile
        rows = {name: read_rows(folder, name, record["studies"][name]) for name in studies}
        warn(
            f"{_table_path(folder, name)} is missing or was altered, so it is computed again."
            for name in studies
            if "sha256" in record["studies"][name] and not rows[name]
        )
        journal.seek(0)
        for entry in _entries(journal.read()):
            if "study" in entry:
                rows.setdefault(entry["study"], {})[tuple(entry["key"])] = entry["rows"]
        finished = False
        try:
            yield Store(record, rows, folder, journal)
            finished = rows.keys() == studies.keys()  # or else another study needs the journal
        finally:
            if finished or not journal.tell():
                if sys.platform == "win32":  # where an open file cannot be deleted
                    journal.close()
                with suppress(PermissionError):  # someone else has it open, and it does no harm
                    path.unlink(missing_ok=True)


def _plan(folder: Path, seed: int, studies: dict[str, Record]) -> Record:
    """The folder's record with these studies added. Writes nothing."""
    journal = folder / JOURNAL
    if (folder / RECORD).exists():
        record = read_record(folder)
    else:
        record = {"format": FORMAT, "seed": seed, "versions": _versions(), "studies": {}}
        # A journal is ours only if its run was killed before it could write the record.
        text = journal.read_bytes() if journal.is_file() else b""
        if text[:1] not in (b"", b"\n") or any("study" in entry for entry in _entries(text)):
            raise refusal(f"{folder} has a {JOURNAL} but no {RECORD}")
    if record["seed"] != seed:
        raise refusal(f"{folder} holds a run with seed {record['seed']}, not {seed}")
    for name, study in studies.items():
        if name not in record["studies"]:
            # Summaries and figures go beside the table, under the study's name.
            paths = [_table_path(folder, name), *sorted(folder.glob(f"{name}.*"))]
            if taken := [path.name for path in paths if path.exists()]:
                raise refusal(f"{folder} has files that this run could overwrite: {some(taken)}")
            record["studies"][name] = study
        else:
            check_same_study(folder, name, record["studies"][name], study)
    return record


def refusal(why: str) -> ValueError:
    return ValueError(f"{why}. Nothing was changed. Choose another folder, or move this one away.")


def _lock(file: BinaryIO, path: Path) -> None:
    """Take a lock that the system releases however this process ends, if it has locks."""
    with warnings.catch_warnings(action="ignore"):  # in a browser it warns as it is imported
        import filelock
    try:
        locked = filelock.lock_descriptor(file.fileno(), blocking=False)
    except OSError:  # browsers and some shared drives have no locks
        warn([f"{path.parent} cannot be locked. Start no other run there until this one ends."])
        return
    if not (locked and os.fstat(file.fileno()).st_nlink):  # a run that ends deletes its journal
        raise ValueError(
            f"Another run is writing to {path.parent}. Wait for it, or choose another folder."
        )


def _entries(journal: bytes) -> list[Record]:
    lines = (line.partition(b" ") for line in journal.split(b"\n"))
    return [json.loads(text) for mark, _, text in lines if mark == _checksum(text).encode()]


def _table_path(folder: Path, name: str) -> Path:
    return folder / f"{name}-replicates.csv"


def _table_text(folder: Path, name: str, study: Record) -> str | None:
    path = _table_path(folder, name)
    # Reading as text undoes the line endings of a checkout on Windows.
    text = path.read_text("utf-8", errors="replace") if path.is_file() else ""
    return text if _checksum(text.encode()) == study.get("sha256") else None


def _cell_columns(study: Record) -> list[str]:
    return list(dict.fromkeys(key for cell in study["cells"] for key in cell))


def _format(finished: dict[Key, Rows], study: Record) -> str:
    results = {column for rows in finished.values() for row in rows for column in row}
    columns = [*_cell_columns(study), "replicate", *sorted(results - {"error"}), "error"]
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    for (index, replicate), rows in sorted(finished.items()):
        writer.writerows(study["cells"][index] | {"replicate": replicate} | row for row in rows)
    return text.getvalue()


def _parse(text: str, study: Record) -> pd.DataFrame:
    labels = {key for cell in study["cells"] for key in cell if isinstance(cell[key], str)}
    return pd.read_csv(
        io.StringIO(text),
        dtype=dict.fromkeys({*labels, "method", "graph", "error"}, str),
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    )


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _replace(path: Path, text: str) -> None:
    partial = Path(f"{path}.partial")
    partial.unlink(missing_ok=True)  # a killed run may have left one
    with safer.open(path, "wb", temp_file=partial) as file:
        file.write(text.encode())
        file.flush()
        os.fsync(file.fileno())  # type: ignore[attr-defined]


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
