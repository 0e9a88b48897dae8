"""Write a report into a folder, without replacing anything but an earlier report."""

import os
import re
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cgnet.messages import some

PAGE = "report.html"
_PAGE = r"(?s)\s*<!doctype html>.*default-src 'none'; img-src data:.*Run: cgnet \d"
_ESTIMATES = "estimate(,std_error,conf_low,conf_high)?"
#: The pattern with which each file starts, in a report by this version or an earlier one.
FILES = {
    PAGE: _PAGE,
    "effects.csv": rf"effect,{_ESTIMATES}\n",
    "checks.csv": r"effect(,(robust|auto-g|complete graph|doubly-robust|ipw))+\n",
    "ties.csv": r"tie,source,source_unit,target,target_unit,frequency,selected"
    r"(,meaning)?(,coefficient,offsets)?\n",
    "variables.csv": r"variable,role,family,coding,constant_in_block(,label)?\n",
    "curve.csv": rf"policy,{_ESTIMATES}\n",
    "units.csv": rf"treatment_of,outcome_of,{_ESTIMATES}(,p_value)?\n",
}
#: The same for the report of a trial.
TRIAL_FILES = {
    PAGE: _PAGE,
    "effects.csv": rf"effect,arm,group,{_ESTIMATES},df(,ratio,ratio_low,ratio_high)?\n",
    "means.csv": r"effect,arm,group,condition,mean,people,blocks\n",
    "tests.csv": r"hypothesis,p_value\n",
}


def check_folder(
    folder: Path, inputs: Iterable[Path | None] = (), kind: Mapping[str, str] = FILES
) -> None:
    """Refuse a folder that could not take the report, or in which it would replace another file."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise ValueError(f"{existing} is not a folder that can be written to. Change --out.")
    sources = [path for path in inputs if path and path.exists()]
    targets = [folder / name for name in kind if os.path.lexists(folder / name)]
    for target in targets:
        if target.exists() and any(map(target.samefile, sources)):
            raise ValueError(f"The report would replace the input file {target}. Change --out.")
    has_report = _is_ours(folder / PAGE, kind)
    if others := [path.name for path in targets if not (has_report and _is_ours(path, kind))]:
        raise ValueError(
            f"The report would replace what is not part of an earlier report by this command in "
            f"{folder}: {some(others, len(kind))}. Move that away, or change --out."
        )


def write_folder(
    folder: Path, page: str, tables: Mapping[str, pd.DataFrame], kind: Mapping[str, str] = FILES
) -> list[Path]:
    """Make every file first, then move them in, so that a failure changes nothing."""
    files = {PAGE: page} | {name: _csv(table) for name, table in tables.items()}
    check_folder(folder, kind=kind)  # again, since an analysis can take long
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".cgnet-", dir=folder) as staging:
        for name, content in files.items():
            Path(staging, name).write_bytes(content.encode(errors="replace"))
        for name in files:
            Path(staging, name).replace(folder / name)
    return [folder / name for name in files]


def _is_ours(path: Path, kind: Mapping[str, str]) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open(encoding="utf-8", errors="replace") as file:
        start = file.read() if path.name == PAGE else file.readline(1000)
    return bool(re.match(kind[path.name], start))


def _csv(table: pd.DataFrame) -> str:
    """A leading apostrophe keeps a spreadsheet from running a label as a formula."""

    def inert(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky else cell

    return table.map(inert).rename(columns=inert).to_csv(index=False, lineterminator="\n")
