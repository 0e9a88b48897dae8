"""Run notebooks under nbval as tools/execution.py runs them, skipping those that lack data."""

import functools
import os

import pytest

from tools.execution import ENVIRONMENT, RULES, why_skipped

os.environ.update(ENVIRONMENT)
os.environ.pop("MPLBACKEND", None)


def pytest_configure(config):
    config.option.nbval_sanitize_with = str(RULES)


def pytest_collection_modifyitems(items):
    reason_for = functools.cache(why_skipped)
    for item in items:
        if item.path.suffix == ".ipynb" and (reason := reason_for(item.path)):
            item.add_marker(pytest.mark.skip(reason=reason))
