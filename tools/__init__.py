"""What builds the book, with a folder for each edition. ``python -m tools`` lists the commands."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SITE = ROOT / "_build" / "html"
