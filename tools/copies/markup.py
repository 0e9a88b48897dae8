"""Read MyST with the parser that builds the book."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.token import Token
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.myst_role import myst_role_plugin
from myst_parser.config.main import MdParserConfig
from myst_parser.parsers.mdit import create_md_parser

BLOCK_PARSER = create_md_parser(
    MdParserConfig(enable_extensions={"colon_fence", "deflist", "dollarmath"}), RendererHTML
)
FENCES = {"fence", "colon_fence"}
EQUATIONS = {"math_block", "math_block_label"}
INVISIBLE = {"myst_target", "myst_line_comment"}

# This one knows only what must be rewritten or protected. The rest stays text, as it was typed.
INLINE_PARSER = (
    MarkdownIt("zero")
    .enable(["backticks", "escape", "image", "link"])
    .disable("text_join")  # it would drop the backslash of an escape
    .use(myst_role_plugin)
    .use(dollarmath_plugin, double_inline=True)
)

OPENING = re.compile(r"\{(?P<name>[\w:-]+)\}(?P<argument>.*)")
OPTION = re.compile(r":(?P<name>[\w-]+):(?P<value>.*)")
NOTES = {"attention", "caution", "hint", "important", "note", "seealso", "tip", "warning"}


@dataclass
class Prose:
    source: str


@dataclass
class Code:
    source: str


@dataclass
class Directive:
    source: str
    name: str
    argument: str
    options: dict[str, str]
    body: str

    @property
    def indent(self) -> str:
        return self.source.removesuffix(self.source.lstrip())

    @property
    def label(self) -> str:
        return self.options.get("label", self.options.get("name", ""))

    @property
    def heading(self) -> str:
        """The title of the directive's box in the book."""
        if self.name.startswith("prf:"):
            kind = self.name.removeprefix("prf:").title()
            return f"{kind} {self.argument}".strip()
        if self.name in NOTES:
            return self.name.replace("seealso", "see also").capitalize()
        return self.argument


def blocks(text: str) -> Iterator[Prose | Code | Directive]:
    """Cut text into code, directives and the prose between, leaving out targets and comments.

    An equation between double dollars comes as the directive "math".
    """
    lines = text.split("\n")
    position = 0
    for token in BLOCK_PARSER.parse(text):
        if token.type not in FENCES | EQUATIONS | INVISIBLE or token.map is None:
            continue
        start, end = token.map
        source = "\n".join(lines[start:end])
        if not source.lstrip().startswith(token.markup):
            continue  # it shares its line with a bullet or a ">", which must stay with it
        yield Prose("\n".join(lines[position:start]))
        position = end
        if token.type in FENCES:
            yield _fenced(token, source)
        elif token.type in EQUATIONS:
            yield Directive(source, "math", "", {"label": token.info}, token.content)
    yield Prose("\n".join(lines[position:]))


def _fenced(token: Token, source: str) -> Code | Directive:
    opening = OPENING.fullmatch(token.info.strip())
    if not opening:
        return Code(source)
    lines = token.content.split("\n")
    options = {}
    while lines and (option := OPTION.fullmatch(lines[0])):
        options[option["name"]] = option["value"].strip()
        del lines[0]
    body = "\n".join(lines).strip("\n")
    return Directive(source, opening["name"], opening["argument"].strip(), options, body)


def spans(prose: str) -> list[SyntaxTreeNode]:
    """Cut prose into roles, maths, links, images, code, escapes and the text between."""
    (inline,) = SyntaxTreeNode(INLINE_PARSER.parseInline(prose)).children
    return inline.children


def title(text: str) -> str | None:
    """The first top-level heading, if there is one."""
    for node in _walk(text):
        if node.type == "heading" and node.tag == "h1":
            return _heading_text(node)
    return None


def targets(text: str) -> Iterator[tuple[str, str]]:
    """Each label written "(label)=", with the heading that follows it, or else with itself."""
    for node in _walk(text):
        if node.type != "myst_target":
            continue
        following = node.next_sibling
        if following and following.type == "heading":
            yield node.content, _heading_text(following)
        else:
            yield node.content, node.content


def _walk(text: str) -> Iterator[SyntaxTreeNode]:
    yield from SyntaxTreeNode(BLOCK_PARSER.parse(text)).walk()


def _heading_text(heading: SyntaxTreeNode) -> str:
    return heading.children[0].content
