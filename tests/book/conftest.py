"""Chromium, found on PATH or through the environment variable CHROMIUM."""

import pytest

from tools.pdf.stills import chromium

# Left to itself, Chromium asks its maker about every form that it sees.
OPTIONS = ["--disable-gpu", "--disable-quic", "--disable-features=AutofillServerCommunication"]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if (executable := chromium()) is None:
        pytest.fail("Install Chromium, or set CHROMIUM to its path.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=OPTIONS)
