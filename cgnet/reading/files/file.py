"""A file's bytes, unpacked within the limits, and what every reader needs to report on them."""

import codecs
import importlib
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from cgnet.data.words import fold
from cgnet.messages import Message, option, option_with, some
from cgnet.parallel import IN_BROWSER

MAX_BYTES = 10**9  # on disk, and again once unpacked
MAX_ROWS = 10**7

_PACKED = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
#: The members of a zip archive that are no data: folders, hidden files and documents.
_NO_DATA = re.compile(r"(?i)(^|/)(\.[^/]*|(readme|licen[cs]e|codebook)[^/]*|)$")
_ENCODINGS = (
    "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 "
    "cp1250 cp1251 cp1252 cp1253 cp1254 cp932 cp949 gb18030 big5"
).split()
_NAME_IT = Message("name its code page with ", option("encoding"), ".")


class Refusal(ValueError):
    """An error of ours, with its advice, as against one from a library."""


class Several(Refusal):
    """A file has several tables, and the one to read was not named."""


class File:
    """A file in memory, without any gzip, bzip2, xz or zip around it, and what reading it found."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        encoding: str | None = None,
        sheet: str | None = None,
        max_rows: int | None = None,
    ) -> None:
        path = Path(path).expanduser()
        if not path.exists():
            raise FileNotFoundError(f"There is no file {path}. Check the path.")
        if path.is_dir():
            raise ValueError(f"{path} is a folder. Name a file in it.")
        try:
            self.encoding = encoding and codecs.lookup(encoding).name
        except LookupError:
            unknown = option_with("encoding", encoding)
            raise ValueError(Message(unknown, " is unknown. Try utf-8 or cp1252.")) from None
        self.name, self.sheet = path.name, sheet
        self.max_rows = max_rows or MAX_ROWS
        self.notes: list[str] = []
        self.value_labels: dict[str, dict[Any, str]] = {}  # by column
        self.variable_labels: dict[str, str] = {}
        with path.open("rb") as stream:
            self._load(stream, "holds")
        if path.suffix.lower() == ".zip":
            path = Path(self._unzip())
        if path.suffix.lower() in _PACKED:
            self.unpack(_PACKED[path.suffix.lower()])
            path = path.with_suffix("")
        self.suffix = path.suffix.lower()
        if not self.content:
            raise ValueError(f"{self.name} is empty. Save or export it again.")

    def _load(self, stream: IO[bytes], verb: str = "unpacks to") -> None:
        content = io.BytesIO()
        while step := stream.read(2**20):
            content.write(step)
            self.check_size(content.tell(), verb)
        self.content = content.getvalue()

    def unpack(self, module: str) -> None:
        with self.parsing("a compressed file"):
            self._load(self.library(module).open(io.BytesIO(self.content)))

    def _unzip(self) -> str:
        with self.parsing("a zip archive"), zipfile.ZipFile(io.BytesIO(self.content)) as archive:
            tables = [name for name in archive.namelist() if not _NO_DATA.search(name)]
            if len(tables) != 1:  # then ``sheet`` names the file, and not a sheet in it
                tables, self.sheet = self.chosen(archive.namelist(), tables), None
            member = self.only(tables)
            self._load(archive.open(member))
        self.name = f"{member} in {self.name}"
        return member

    def text(self) -> str:
        """Unicode is read as such, whatever code page was named for the files that need one."""
        detect = self.library("chardet").detect
        found = detect(self.content, max_bytes=MAX_BYTES, include_encodings=_ENCODINGS)["encoding"]
        if found is None:
            raise Refusal(
                f"{self.name} is not text. Give it its format's suffix, or save it as CSV."
            )
        is_unicode = fold(found).startswith("utf") or self.content.isascii()
        if not is_unicode and self.encoding is None:
            if found == "Windows-1252" and re.search(rb"\xc3[\xa0-\xbf]", self.content):
                found = "utf-8"  # mixed with a code page, so that the error names the odd line
            note = f"The file is not UTF-8, and was read as {found}. If a word looks wrong, "
            self.notes.append(Message(note, _NAME_IT))
        encoding = found if is_unicode else self.encoding or found
        try:
            return self.content.decode(encoding).lstrip("\ufeff")
        except UnicodeDecodeError as error:
            line = self.content[: error.start].count(b"\n") + 1
            wrong = (
                f"Line {line} of {self.name} is not {encoding} text. Save the file in UTF-8, or "
            )
            raise Refusal(Message(wrong, _NAME_IT)) from None

    def check_size(self, size: int, verb: str = "unpacks to") -> None:
        if size > MAX_BYTES:
            raise Refusal(
                f"{self.name} {verb} over {MAX_BYTES / 1e6:,.0f} MB, the limit. Save only the "
                "columns that you need."
            )

    def check_rows(self, rows: int) -> None:
        if rows > self.max_rows:
            raise Refusal(
                f"{self.name} has over {self.max_rows:,} rows, the limit. Take a sample of blocks."
            )

    def library(self, module: str) -> Any:
        """Import what reads this format only now, so that no other format needs it."""
        try:
            return importlib.import_module(module)
        except ImportError:
            package = module.partition(".")[0].replace("_", "-")
            remedy = "Save it as CSV" if IN_BROWSER else f"Run `pip install {package}`"
            raise ImportError(f"Reading {self.name} needs {package}. {remedy}.") from None

    @contextmanager
    def parsing(self, what: str, advice: str = "") -> Iterator[None]:
        """A library may raise anything at a file that it cannot read. Turn that into advice."""
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except (Refusal, ImportError, MemoryError):
            raise
        except UnicodeError as error:
            raise Refusal(Message(f"Some text in {self.name} is not UTF-8: ", _NAME_IT)) from error
        except Exception as error:
            advice = advice or "Check that its suffix is right, and that it is whole and unlocked."
            reason = str(error).strip()[:200]
            raise Refusal(f"{self.name} cannot be read as {what} ({reason}). {advice}") from error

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
