"""Turn the book's MyST into the plain Markdown that JupyterLab shows.

A directive or role that is not known here is an error, so that none reaches a reader raw.
"""

import base64
import mimetypes
import re
import textwrap
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it.tree import SyntaxTreeNode
from myst_nb.core.variables import format_plain_text
from sphinx.pycode import ModuleAnalyzer
from sphinx.util.nodes import split_explicit_title

from tools.copies.bibliography import parse_citations
from tools.copies.contents import Book, Label
from tools.copies.markup import NOTES, Code, Directive, Prose, blocks, spans

TITLED = {"admonition", "card", "dropdown", "grid-item-card", "margin", "sidebar", "tab-item"}
LAYOUT = {"container", "div", "grid", "grid-item", "tab-set"}
CODE_ROLES = {"attr", "class", "code", "data", "exc", "file", "func", "kbd", "meth", "mod", "obj"}
DEFINED_TERM = re.compile(r"^(?P<term>\S.*)\n: ", re.MULTILINE)
BLANK = "*Your answer here.*"
SOLUTION = "#### Solution"


@dataclass
class Page:
    """Converts the cells of one notebook, and remembers what they cite."""

    book: Book
    path: Path
    solutions: bool = False  # whether they are shown, or left blank
    beside: Container[str] | None = None  # the notebooks that links may lead to, if not all
    cited: set[str] = field(default_factory=set)

    def convert(self, text: str) -> str:
        parts = [self._block(block) for block in blocks(text)]
        return "\n\n".join(part.strip("\n") for part in parts if part.strip())

    def caption(self, label: str | None, text: str) -> str:
        if not label:
            return self.convert(text)
        return f"**{self._label(label).text}** {self.convert(text)}"

    def references(self) -> str:
        return self.book.bibliography.references(self.cited)

    # Blocks

    def _block(self, block: Prose | Code | Directive) -> str:
        match block:
            case Prose():
                prose = DEFINED_TERM.sub(r"**\g<term>**: ", block.source)
                return self._spans(spans(prose))
            case Code():
                return block.source
            case Directive():
                return textwrap.indent(self._directive(block), block.indent)

    def _directive(self, directive: Directive) -> str:
        name, argument, body = directive.name, directive.argument, directive.body
        if name in LAYOUT:
            return self.convert(body)
        if name in NOTES | TITLED or name.startswith("prf:"):
            return self._box(directive)
        match name:
            case "exercise" | "exercise-start":
                return self._exercise(directive)
            case "exercise-end" | "solution-end":
                return ""
            case "solution":
                return self.convert(f"{SOLUTION}\n\n{body}") if self.solutions else BLANK
            case "solution-start":
                return SOLUTION
            case "literalinclude":
                language = directive.options.get("language", "python")
                return f"```{language}\n{self._include(directive)}\n```"
            case "code" | "code-block":
                return f"```{argument}\n{body}\n```"
            case "math":
                return self._equation(directive)
            case "table":
                return f"{self.caption(directive.label, argument)}\n\n{self.convert(body)}"
            case "image":
                return self._image(directive)
            case "figure":
                return f"{self._image(directive)}\n\n{self.caption(directive.label, body)}"
        raise self._error(f"teach tools/copies/plain_markdown.py the directive {{{name}}}.")

    def _box(self, directive: Directive) -> str:
        """A block quote under a bold heading."""
        text = directive.body
        if directive.name in NOTES:  # a note has no title of its own, so its argument is text
            text = f"{directive.argument}\n{text}"
        if directive.heading:
            text = f"**{directive.heading}**\n\n{text}"
        return "\n".join(f"> {line}".rstrip() for line in self.convert(text).split("\n"))

    def _exercise(self, directive: Directive) -> str:
        title = self._label(directive.label).text
        if directive.argument:
            title += f": {directive.argument}"
        return self.convert(f"### {title}\n\n{directive.body}")

    def _equation(self, directive: Directive) -> str:
        maths = _one_line(f"{directive.argument} {directive.body}")
        if directive.label:
            maths += f" \\tag{{{self._label(directive.label).number}}}"
        return f"$${maths}$$"

    def _image(self, directive: Directive) -> str:
        """The picture itself, since the notebook may travel without the book's files."""
        picture = data_uri(self.path.parent / directive.argument)
        return f"![{directive.options.get('alt', '')}]({picture})"

    def _include(self, directive: Directive) -> str:
        path = self.path.parent / directive.argument
        if unknown := directive.options.keys() & {"lines", "start-at", "start-after", "end-before"}:
            raise self._error(f"include by :pyobject:, not by {sorted(unknown)}.")
        lines = path.read_text("utf-8").splitlines()
        if name := directive.options.get("pyobject"):
            analyzer = ModuleAnalyzer.for_file(str(path), "")
            _, first, last = analyzer.find_tags()[name]
            lines = lines[first - 1 : last]
        return textwrap.dedent("\n".join(lines))

    # Within a paragraph

    def _spans(self, nodes: list[SyntaxTreeNode]) -> str:
        return "".join(self._span(node) for node in nodes)

    def _span(self, node: SyntaxTreeNode) -> str:
        match node.type:
            case "myst_role":
                return self._role(node.meta["name"], _one_line(node.content))
            case "math_inline" | "math_inline_double":
                return f"{node.markup}{_one_line(node.content)}{node.markup}"
            case "link":
                return self._markdown_link(node)
            case "image":
                return f"![{node.content}]({_destination(node, 'src')})"
            case "code_inline":
                padding = " " if "`" in node.content else ""
                return f"{node.markup}{padding}{node.content}{padding}{node.markup}"
            case "text_special":  # an escape, such as \$
                return node.markup
            case "hardbreak":
                return "\\\n"
        return node.content

    def _role(self, role: str, content: str) -> str:
        has_text, text, target = split_explicit_title(content)  # "text <target>"
        if not has_text:
            text = ""
        if role.removeprefix("py:") in CODE_ROLES:
            name = target.split(".")[-1] if target.startswith("~") else target
            return f"`{text or name}`"
        match role:
            case "glue:text":
                return self._glued(content)
            case "cite" | "cite:p" | "cite:t" | "cite:ps" | "cite:ts":
                citations = parse_citations(content)
                self.cited.update(citation.key for citation in citations)
                return self.book.bibliography.cite(citations, textual=role.startswith("cite:t"))
            case "ref" | "numref" | "prf:ref" | "eq":
                label = self._label(target)
                return self._link(label.page, text or label.text)
            case "doc":
                if (page := self._page(target)) is None:
                    raise self._error(f"there is no page {target!r}.")
                return self._link(page, text or self.book.titles[page])
            case "term":
                return text or target
            case "download":
                return f"[{text or target}]({target})"
            case "math":
                return f"${content}$"
        raise self._error(f"teach tools/copies/plain_markdown.py the role {{{role}}}.")

    def _glued(self, content: str) -> str:
        """The value that "page::key:format" names. The page and the format are optional."""
        page, _, rest = content.rpartition("::")
        key, _, spec = rest.partition(":")
        source = (self.path.parent / page).resolve() if page else self.path
        if (source, key) not in self.book.glued:
            raise self._error(f"nothing is glued as {content!r}.")
        return format_plain_text(self.book.glued[source, key], spec or "s")

    # References

    def _markdown_link(self, node: SyntaxTreeNode) -> str:
        """A link to a label or a page is redirected to its copy, and any other is kept."""
        text = self._spans(node.children)
        address = unquote(str(node.attrs["href"]))
        if label := self.book.labels.get(address.lstrip("#")):
            return self._link(label.page, text or label.text)
        url = urlsplit(address)
        if not url.scheme and (page := self._page(url.path)):
            return self._link(page, text or self.book.titles[page])
        return f"[{text}]({_destination(node, 'href')})"

    def _link(self, page: Path, text: str) -> str:
        if page.suffix == ".md" or (self.beside is not None and page.stem not in self.beside):
            return f"{text} (in the book)"
        return text if page == self.path else f"[{text}]({page.name})"

    def _label(self, label: str) -> Label:
        if label not in self.book.labels:
            raise self._error(f"there is no label {label!r}.")
        return self.book.labels[label]

    def _page(self, target: str) -> Path | None:
        start = self.path.parents[1] if target.startswith("/") else self.path.parent
        path = (start / target.lstrip("/")).resolve()
        for suffix in ("", ".ipynb", ".md"):
            if (page := Path(f"{path}{suffix}")) in self.book.titles:
                return page
        return None

    def _error(self, message: str) -> ValueError:
        return ValueError(f"{self.path.name}: {message}")


def _destination(node: SyntaxTreeNode, attribute: str) -> str:
    """What stands in the round brackets of a link or an image."""
    address, title = node.attrs[attribute], node.attrs.get("title")
    return f'{address} "{title}"' if title else str(address)


def _one_line(text: str) -> str:
    """Maths must stand on one line, or JupyterLab reads the ">" of a box as part of it."""
    return " ".join(text.split())


def data_uri(path: Path) -> str:
    """An address that holds the file itself."""
    content = base64.b64encode(path.read_bytes()).decode()
    return f"data:{mimetypes.guess_type(path)[0]};base64,{content}"
