"""A file's bytes, unpacked within the limits, and what every reader needs to report on them."""

import importlib
import io
import os
import warnings
import zipfile
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from cgnet.data.words import fold
from cgnet.messages import Message, option, option_with, some
from cgnet.parallel import IN_BROWSER

MAX_BYTES = 10**9  # on disk, and again once unpacked
MAX_ROWS = 10**7

_COMPRESSORS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\x00": "lzma"}
#: What marks a zip as Excel's, OpenDocument's or scipy's, and not an archive to unpack.
_FORMATS = {"[Content_Types].xml", "mimetype", "format.npy"}
_DOCUMENTS = ("readme", "license", "licence", "codebook")


class Refusal(ValueError):
    """An error of ours, with its advice, as against one from a library."""


class Several(Refusal):
    """A file has several tables, and the one to read was not named."""


class File:
    """A file in memory, without any gzip, bzip2, xz or zip around it, and what reading it found."""

    def __init__(
        self, path: str | os.PathLike[str], encoding: str | None, sheet: str | None
    ) -> None:
        path = Path(path).expanduser()
        if not path.exists():
            raise FileNotFoundError(f"There is no file {path}. Check the path.")
        if path.is_dir():
            raise ValueError(f"{path} is a folder. Name a file in it.")
        self.name, self.encoding, self.sheet = path.name, encoding, sheet
        self.notes: list[str] = []
        self.value_labels: dict[Hashable, dict[Any, str]] = {}  # by column
        self.variable_labels: dict[str, str] = {}
        self.check_size(path.stat().st_size, "holds")
        with path.open("rb") as stream:
            self.content = self._load(stream, "holds")
        for _ in range(3):  # an R file is compressed already, and may be in a zip
            self._unpack()
        if not self.content:
            raise ValueError(f"{self.name} is empty. Save or export it again.")

    def _load(self, stream: IO[bytes], verb: str = "unpacks to") -> bytes:
        """Read in steps: a pipe does not know its size, and an archive may understate it."""
        content = io.BytesIO()
        while step := stream.read(2**20):
            content.write(step)
            self.check_size(content.tell(), verb)
        return content.getvalue()

    def _unpack(self) -> None:
        packed = io.BytesIO(self.content)
        for start, module in _COMPRESSORS.items():
            if self.content.startswith(start):
                with self.parsing("a compressed file"):
                    self.content = self._load(importlib.import_module(module).open(packed))
                return
        if not self.content.startswith(b"PK\x03\x04"):
            return
        with self.parsing("xlsx or zip"), zipfile.ZipFile(packed) as archive:
            if _FORMATS & set(archive.namelist()):
                self.check_size(sum(member.file_size for member in archive.infolist()))
                return
            paths = [PurePosixPath(name) for name in archive.namelist() if not name.endswith("/")]
            paths = [path for path in paths if not path.name.startswith(".")]  # macOS adds these
            tables = [str(path) for path in paths if not fold(path.name).startswith(_DOCUMENTS)]
            if len(tables) != 1:  # then ``sheet`` names the file, and not a sheet in it
                tables, self.sheet = self.chosen(list(map(str, paths)), tables), None
            member = self.only(tables)
            self.content, self.name = self._load(archive.open(member)), f"{member} in {self.name}"

    def check_size(self, size: int, verb: str = "unpacks to") -> None:
        if size > MAX_BYTES:
            raise Refusal(
                f"{self.name} {verb} over {MAX_BYTES / 1e6:,.0f} MB, the limit. Save only the "
                "columns that you need."
            )

    def check_rows(self, rows: int) -> None:
        if rows > MAX_ROWS:
            raise Refusal(
                f"{self.name} has over {MAX_ROWS:,} rows, the limit. Take a sample of blocks."
            )

    def library(self, module: str, what: str) -> Any:
        """Import what reads this format only now, so that no other format needs it."""
        try:
            return importlib.import_module(module)
        except ImportError:
            package = module.partition(".")[0].replace("_", "-")
            remedy = f"run `pip install {package}`"
            if IN_BROWSER:
                remedy = f"it needs {package}, which this browser has not loaded. Save it as CSV"
            raise ImportError(f"{self.name} is {what}: {remedy}.") from None

    @contextmanager
    def parsing(self, what: str) -> Iterator[None]:
        """A damaged file can make a library raise anything. Turn that into advice."""
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except (Refusal, ImportError):
            raise
        except Exception as error:
            raise ValueError(
                f"{self.name} cannot be read as {what} ({str(error).strip()[:200]}). If it is "
                "damaged or has a password, save it again, or as CSV."
            ) from error

    def chosen(self, titles: list[str], default: list[str]) -> list[str]:
        """The sheet that the user named, or else the default ones."""
        if self.sheet is not None:
            exact = [title for title in titles if title == self.sheet]
            default = exact or [title for title in titles if fold(title) == fold(self.sheet)]
        if not default:
            choices = f" with one of {some(map(repr, titles), 20)}."
            raise Refusal(Message(f"No such table in {self.name}. Pass ", option("sheet"), choices))
        return default

    def only(self, titles: list[str]) -> str:
        """The one table that fits, or an error that asks which."""
        if len(titles) > 1:
            several = f"{self.name} has several tables that could fit: {some(map(repr, titles))}."
            example = option_with("sheet", titles[0])
            raise Several(Message(several, " Choose one, for example with ", example, "."))
        return titles[0]
