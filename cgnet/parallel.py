"""Processes and progress bars, on an ordinary machine and in a browser, which has one thread."""

import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any

from joblib import parallel_config
from tqdm import tqdm

#: Whether Python runs in a web page, under Pyodide.
IN_BROWSER = sys.platform == "emscripten"


def processes(jobs: int) -> AbstractContextManager[Any]:
    """Within this, ``joblib.Parallel`` uses `jobs` processes, each with one BLAS thread."""
    if jobs == 1 or IN_BROWSER:
        return parallel_config("sequential", n_jobs=1)
    return parallel_config("loky", n_jobs=jobs, inner_max_num_threads=1)


class Progress(tqdm):
    """A progress bar without tqdm's monitor, which is a thread."""

    monitor_interval = 0


def progress_bar(items: Iterable[Any], title: str, shown: bool, total: int | None = None) -> Any:
    """The items, with a bar that vanishes at the end. Outside a terminal it waits for a second."""
    quiet: dict[str, Any] = {} if shown else {"disable": True}  # TQDM_DISABLE may still hide it
    delay = 0 if sys.stderr and sys.stderr.isatty() else 1
    return Progress(items, title, total, leave=False, delay=delay, **quiet)
