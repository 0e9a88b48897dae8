"""Write citations and lists of references, by author and year, from a BibTeX file."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import latexcodec  # noqa: F401  (registers the codec "ulatex")
from pybtex.database import Entry, parse_file

CITATION = re.compile(
    r"""
    (?: \{ (?P<before> [^}]* ) \} )?
    (?P<key> [^{},\s]+ )
    (?: \{ (?P<after> [^}]* ) \} )?
    """,
    re.VERBOSE,
)


@dataclass
class Citation:
    before: str
    key: str
    after: str


def parse_citations(content: str) -> list[Citation]:
    """Read the content of a cite role, such as "{see}one{p. 3}, other"."""
    return [Citation(**match.groupdict("")) for match in CITATION.finditer(content)]


class Bibliography:
    def __init__(self, path: Path) -> None:
        self.entries = parse_file(path).entries

    def cite(self, citations: list[Citation], textual: bool) -> str:
        """Write "Roe (2001)" if the citations are textual, and otherwise "(Roe, 2001)"."""
        items = []
        for citation in citations:
            entry = self.entries[citation.key]
            who = f"{citation.before} {_short_authors(entry)}".strip()
            when = entry.fields["year"]
            if citation.after:
                when += f", {citation.after}"
            items.append(f"{who} ({when})" if textual else f"{who}, {when}")
        text = "; ".join(items)
        return text if textual else f"({text})"

    def references(self, keys: Iterable[str]) -> str:
        """A Markdown list of these works, in alphabetical order."""
        return "\n".join(sorted(f"- {_reference(self.entries[key])}" for key in keys))


def _reference(entry: Entry) -> str:
    fields = entry.fields
    authors = ", ".join(_surnames(entry))
    venue = fields.get("journal") or fields.get("booktitle") or fields.get("publisher")
    details = ". ".join(detail for detail in (fields["title"], venue, fields.get("note")) if detail)
    return _unicode(f"{authors} ({fields['year']}). {details}.")


def _short_authors(entry: Entry) -> str:
    names = _surnames(entry)
    return _unicode(f"{names[0]} et al." if len(names) > 2 else " and ".join(names))


def _surnames(entry: Entry) -> list[str]:
    return [" ".join(p.prelast_names + p.last_names) for p in entry.persons["author"]]


def _unicode(latex: str) -> str:
    text = codecs.decode(latex, "ulatex")  # type: ignore[call-overload]
    return text.replace("{", "").replace("}", "")
