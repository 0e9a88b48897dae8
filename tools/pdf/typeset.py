"""A Sphinx extension that rearranges the book for print. tools/pdf/build.py loads it.

Sphinx joins all the pages into one tree, and each step here rewrites one kind of thing in that
tree. The commands that the steps write are defined in cgnetbook.sty.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.builders.latex.nodes import thebibliography
from sphinx.util import logging, texescape
from sphinx_exercise.nodes import is_exercise_node, solution_node
from sphinx_proof.nodes import proof_node

from tools.pdf import stills

logger = logging.getLogger(__name__)
#: A table with more rows than this may run over the end of a page.
LONG_TABLE = 26
#: About how many characters of a table fit across the page.
LINE = 100
#: What takes no room in a formula, roughly: the braces, and all but a letter of each command.
TEX_MARKUP = re.compile(r"[{}^]|\\[a-z]+(?=[a-z])")


def latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


def escape(text: str) -> str:
    return texescape.escape(text, "xelatex")


def with_class(tree: nodes.Element, name: str) -> list[nodes.Element]:
    return [node for node in tree.findall(nodes.Element) if name in node["classes"]]


def page_of(node: nodes.Element) -> str:
    """The name of the page that a node came from."""
    while not isinstance(node, addnodes.start_of_file | nodes.document):
        node = node.parent
    return node["docname"]


def replace(node: nodes.Element, *others: nodes.Node) -> None:
    """Put other nodes in a node's place, without handing them its labels and classes."""
    node.parent.replace(node, list(others))


# Parts and chapters


def arrange_chapters(app: Sphinx, tree: nodes.document) -> None:
    """Make the first page a chapter, begin each part, and number the chapters as the site does."""
    first = tree.next_node(nodes.section)
    parts = [part for part in with_class(tree, "toctree-wrapper") if page_of(part) == page_of(tree)]
    book = nodes.section("", nodes.title("", app.config.project), latex(r"\chapternumber{}"))
    replace(first, book)
    book += first
    for part, listed in zip(parts, app.config.external_site_map.root.subtrees, strict=True):
        part.parent.remove(part)
        if listed.caption:
            book += latex(rf"\bookpart{{{escape(listed.caption)}}}")
        book += part
        for page in part.children:
            number = app.env.toc_secnumbers.get(page["docname"], {}).get("") or [""]
            page.insert(0, latex(rf"\chapternumber{{{number[0]}}}"))


def place_bibliography(tree: nodes.document) -> None:
    """Sphinx gathers the references at the very end. Put them back on their own page."""
    for bibliography in list(tree.findall(thebibliography)):
        name = bibliography[0]["docname"]
        page = next(p for p in tree.findall(addnodes.start_of_file) if p["docname"] == name)
        bibliography.parent.remove(bibliography)
        page.next_node(nodes.section).append(bibliography)


# Cells and their outputs


def drop_folded_code(tree: nodes.document) -> None:
    """Leave out the code that the site folds. What it printed or drew stays."""
    for cell in with_class(tree, "tag_hide-cell") + with_class(tree, "tag_hide-input"):
        for code in with_class(cell, "cell_input"):
            replace(code)
    for cell in with_class(tree, "tag_hide-cell"):
        if any(output.astext() for output in with_class(cell, "cell_output")):
            # On the site, the switch that unfolds an output is all that says what it is.
            name = cell["prompt_show"].removeprefix("Show ")
            cell.insert(0, latex(rf"\outputname{{{escape(name[0].upper() + name[1:])}}}"))


def mark_printed_text(tree: nodes.document) -> None:
    """Set what a cell printed apart from its code."""
    for output in with_class(tree, "cell_output"):
        for text in list(output.findall(nodes.literal_block)):
            text["language"] = "none"
            replace(text, latex(r"\begin{printed}"), text, latex(r"\end{printed}"))


def table_rows(table: Tag) -> Iterator[str]:
    """The rows of an HTML table as LaTeX. A cell that spans rows is written in the first."""
    covered: set[tuple[int, int]] = set()
    body = table.select("tbody tr")
    labels = len(body[0].select("th")) if body else 0
    for number, row in enumerate(table.select("tr")):
        cells, rules, column = [], "", 0
        for cell in row.select("th, td"):
            while (number, column) in covered:
                cells.append("")
                column += 1
            down, across = (int(str(cell.get(span, "1"))) for span in ("rowspan", "colspan"))
            covered |= {(number + k, column) for k in range(down)}
            text = escape(re.sub(r"(?<![\w.])-(?=\.?\d)", "−", cell.get_text().strip()))
            if across > 1:
                text = rf"\multicolumn{{{across}}}{{c}}{{{text}}}"
                rules += rf"\cmidrule(l){{{column + 1}-{column + across}}}" * (column >= labels)
            cells.append(text)
            column += across
        yield "{}" + " & ".join(cells) + r" \\" + rules  # {} keeps a "[" from the \\ before it


def data_table(table: Tag) -> str:
    """A DataFrame as a ruled table, with its index to the left and its values to the right."""
    rows, heads = list(table_rows(table)), len(table.select("thead tr"))
    first = table.select_one("tbody tr") or table.select("tr")[-1]
    columns = "l" * len(first.select("th")) + "r" * len(first.select("td"))
    head = [r"\toprule", *rows[:heads], r"\midrule"]
    kind = "longdatatable" if len(rows) > LONG_TABLE else "datatable"
    if kind == "longdatatable":
        head.append(r"\endhead")
    body = [*rows[heads:], r"\bottomrule"]
    return "\n".join([rf"\begin{{{kind}}}{{{columns}}}", *head, *body, rf"\end{{{kind}}}"])


def convert_html(app: Sphinx, tree: nodes.document) -> None:
    """Turn each output in HTML into tables and text, or into a still, as also each SVG file."""
    pictures: dict[Path, str] = {}

    def still(node: nodes.Element, content: str, command: str) -> None:
        name = f"still-{page_of(node).replace('/', '-')}-{len(pictures)}.pdf"
        pictures[Path(app.outdir, name)] = content
        replace(node, latex(rf"\{command}{{{name}}}"))

    for image in list(tree.findall(nodes.image)):
        if image["uri"].endswith(".svg"):
            still(image, Path(app.srcdir, image["uri"]).read_text("utf-8"), "drawing")
    for output in with_class(tree, "text_html"):
        html = BeautifulSoup(output.astext(), "html.parser")
        if html.find("svg"):
            still(output, output.astext(), "explorable" if html.find("script") else "drawing")
            continue
        parts = [
            data_table(part) if part.name == "table" else rf"\printedprose{{{escape(part.text)}}}"
            for part in html.select("table, p")
        ]
        for part in html.select("table, p, style"):
            part.extract()
        if html.get_text().strip() or not parts:
            logger.warning("typeset.py cannot print this HTML output", location=output)
        replace(output, *map(latex, parts))
    stills.take(pictures)


def place_pictures(tree: nodes.document) -> None:
    """Centre each picture that is not in a figure."""
    for image in tree.findall(nodes.image):
        if not isinstance(image.parent, nodes.figure | nodes.TextElement):
            image["align"] = "center"


def column_widths(columns: list[list[str]]) -> list[float] | None:
    """Each column's share of the line, or None if the table fits with no cell wrapped."""
    longest = [max(map(len, column)) for column in columns]
    room = LINE - 3 * len(columns)
    if sum(longest) <= room:
        return None
    # A column gets its longest word or short cell, and the wordier ones get most of what is left.
    words = [
        1.2 * max(len(cell) if len(cell) < 15 else max(map(len, cell.split())) for cell in column)
        for column in columns
    ]
    wants = [max(cell - word, 0) ** 0.7 for cell, word in zip(longest, words, strict=True)]
    spare = max(room - sum(words), 0) / (sum(wants) or 1)
    widths = [word + spare * want for word, want in zip(words, wants, strict=True)]
    return [width / sum(widths) for width in widths]


def fit_tables(tree: nodes.document) -> None:
    """Choose the columns of each table in the text. Sphinx's own choice starves the short ones."""
    for table in list(tree.findall(nodes.table)):
        for empty in [text for text in table.findall(nodes.paragraph) if not text.children]:
            replace(empty)  # it would add a line to its row
        rows = [
            [TEX_MARKUP.sub("", cell.astext()) for cell in row] for row in table.findall(nodes.row)
        ]
        shares = column_widths([list(column) for column in zip(*rows, strict=True)])
        columns = [f"W{{{share:.3f}}}" for share in shares] if shares else ["l"] * len(rows[0])
        if len(rows) > LONG_TABLE or len(table.astext()) > LONG_TABLE * LINE / 3:
            table["classes"].append("longtable")
        opening = latex(rf"\begin{{texttable}}{{{len(columns)}}}")
        spec = addnodes.tabular_col_spec(spec="".join(columns))
        replace(table, opening, spec, table, latex(r"\end{texttable}"))


def list_cards(tree: nodes.document) -> None:
    """Set each card of a grid as a line: its title, its text and where it leads."""
    for card in with_class(tree, "sd-card"):
        line = nodes.paragraph()
        for title in with_class(card, "sd-card-title"):
            line += nodes.strong("", f"{title.astext()}. ")
        for text in card.findall(nodes.paragraph):
            line += [*text.children, nodes.Text(" ")]
        for link in with_class(card, "sd-stretched-link"):
            line += [nodes.Text("See "), link, nodes.Text(".")]
        replace(card, line)


# Boxes


def box(node: nodes.Element, kind: str, title: list[nodes.Node], body: list[nodes.Node]) -> None:
    """Replace a node by an environment with a title, which keeps the node's labels."""
    content = [part for child in body for part in unwrapped(child)]
    labels = "".join(rf"\label{{\detokenize{{{page_of(node)}:{name}}}}}" for name in node["ids"])
    anchor = rf"\phantomsection{labels}" if labels else ""
    opening = nodes.inline("", "", latex(rf"\begin{{{kind}}}{{{anchor}"), *title, latex("}"))
    replace(node, opening, *content, latex(rf"\end{{{kind}}}"))


def unwrapped(node: nodes.Node) -> list[nodes.Node]:
    """The extensions wrap the body of a box in a section, which has no title."""
    return list(node.children) if isinstance(node, nodes.section) else [node]


def set_statements(tree: nodes.document) -> None:
    """Set definitions, lemmas and algorithms in boxes, and proofs as plain text."""
    for proof in list(tree.findall(proof_node)):
        opening = proof.next_node(nodes.Text)
        opening.parent.replace(opening, nodes.Text(opening.removeprefix("Proof. ")))
        box(proof, "bookproof", [nodes.Text("Proof")], proof[0].children)
    for node in list(tree.findall(lambda node: "realtype" in getattr(node, "attributes", ()))):
        title, *body = node.children
        box(node, "statement", [nodes.Text(f"{node['realtype'].title()} "), *title.children], body)


def set_exercises(tree: nodes.document) -> None:
    """Move the solutions, which paper cannot fold, to the end of their chapter."""
    titles = {}
    for exercise in list(tree.findall(is_exercise_node)):
        title, *body = exercise.children
        titles[exercise["label"]] = title[0].astext()
        box(exercise, "exercise", title.children, body)
    sections: dict[str, nodes.section] = {}
    for solution in list(tree.findall(solution_node)):
        if (page := page_of(solution)) not in sections:
            sections[page] = nodes.section("", nodes.title("", "Solutions"))
            chapter = next(p for p in tree.findall(addnodes.start_of_file) if p["docname"] == page)
            chapter.next_node(nodes.section).append(sections[page])
        solution.parent.remove(solution)
        sections[page] += solution
        title = nodes.Text(f"Solution to {titles[solution['target_label']]}")
        box(solution, "solution", [title], solution.children[1:])


def set_asides(tree: nodes.document) -> None:
    """Give notes, warnings and titled boxes one plain look."""
    for node in list(tree.findall(nodes.Admonition)):
        if isinstance(node, nodes.admonition):
            box(node, "aside", node[0].children, node.children[1:])
        elif not isinstance(node, addnodes.desc):
            box(node, "aside", [nodes.Text(node.tagname.capitalize())], node.children)


# References


def mend_references(app: Sphinx, tree: nodes.document) -> None:
    """Point at exercises by the number that the site gives them, since TeX does not count them."""
    exercises = getattr(app.env, "sphinx_exercise_registry", {})
    for node in list(tree.findall(addnodes.number_reference)):
        label = node.get("refid") or node["refuri"].partition("#")[2]
        if label in exercises:
            address = f"%{exercises[label]['docname']}#{label}"
            text = nodes.inline(
                "", node.astext().replace(" ", "\N{NO-BREAK SPACE}"), classes=["std-ref"]
            )
            replace(node, nodes.reference("", "", text, internal=True, refuri=address))


def add_page_numbers(tree: nodes.document) -> None:
    """Paper cannot be clicked, so follow a link to another chapter with its page."""
    for node in list(tree.findall(nodes.reference)):
        page, _, label = node.get("refuri", "").partition("#")
        named = with_class(node, "doc") + with_class(node, "std-ref")
        if page.startswith("%") and page[1:] != page_of(node) and named:
            replace(node, node, latex(rf"\onpage{{{page[1:]}:{label or ':doc'}}}"))


def index_terms(tree: nodes.document) -> None:
    """Index each term of the glossary wherever another page stresses it or links to it."""
    terms = {
        term.astext().lower(): term
        for glossary in tree.findall(addnodes.glossary)
        for term in glossary.findall(nodes.term)
    }
    stressed = [*tree.findall(nodes.strong), *tree.findall(nodes.emphasis)]
    for node in [*stressed, *with_class(tree, "std-term")]:
        if type(node) in (addnodes.literal_strong, addnodes.literal_emphasis):
            continue  # the name of an argument
        text = " ".join(node.astext().lower().split())
        term = terms.get(text) or terms.get(text.removesuffix("s"))
        if term and page_of(term) != page_of(node):
            node += addnodes.index(entries=[("single", term.astext(), "", "", None)], inline=True)


def rearrange(app: Sphinx, tree: nodes.document, docname: str) -> None:
    for node in tree.findall(nodes.Element):  # joining the pages left some nodes' parents behind
        for child in node.children:
            child.parent = node
    arrange_chapters(app, tree)
    place_bibliography(tree)
    drop_folded_code(tree)
    mark_printed_text(tree)
    convert_html(app, tree)
    place_pictures(tree)
    fit_tables(tree)
    list_cards(tree)
    mend_references(app, tree)
    add_page_numbers(tree)
    index_terms(tree)
    set_statements(tree)
    set_exercises(tree)
    set_asides(tree)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", rearrange)
    return {"parallel_read_safe": True}
