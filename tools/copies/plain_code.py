"""Take out of a notebook's code whatever only serves the book.

That is each statement of a removed cell that no other cell needs, the assertions that guard the
text, and the imports of the functions that put numbers into it.
"""

import ast
import re

from nbformat import NotebookNode

HIDDEN = {"hide-cell", "hide-input", "remove-cell", "remove-input"}
QUOTING = re.compile(r"glue|quote(_\w+)?")
SCOPES = (ast.FunctionDef, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def tags(cell: NotebookNode) -> set[str]:
    return set(cell.metadata.get("tags", []))


def prune(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Rewrite the code cells in place, and return the cells that still hold something."""
    needed: set[str] = set()  # the names that the cells below read before they assign them
    for cell in reversed(cells):
        if cell.cell_type != "code":
            continue
        lines = cell.source.split("\n")
        for statement in reversed(ast.parse(cell.source).body):
            span = slice(_first_line(statement) - 1, statement.end_lineno)
            if _serves_the_book(statement, tags(cell), needed):
                del lines[span]
            elif isinstance(statement, ast.ImportFrom):
                lines[span] = _without_quoting(statement, lines[span])
            else:
                needed = _needed_before([statement], needed)
        code = "\n".join(lines).strip()
        cell.source = re.sub(r"\n{4,}", "\n\n\n", code) if ast.parse(code).body else ""
    if quoting := sorted(filter(QUOTING.fullmatch, needed)):
        raise ValueError(f"Call {quoting[0]} only in a cell with the tag remove-cell.")
    return [cell for cell in cells if cell.source]


def _serves_the_book(statement: ast.stmt, cell_tags: set[str], needed: set[str]) -> bool:
    if isinstance(statement, ast.Assert):
        return bool(cell_tags & HIDDEN)
    return "remove-cell" in cell_tags and not _changed(statement) & needed


def _first_line(statement: ast.stmt) -> int:
    return min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])])


def _without_quoting(statement: ast.ImportFrom, lines: list[str]) -> list[str]:
    names = [alias for alias in statement.names if not QUOTING.fullmatch(alias.name)]
    if names == statement.names:
        return lines
    return [ast.unparse(ast.ImportFrom(statement.module, names, 0))] if names else []


def _needed_before(statements: list[ast.stmt], needed: set[str]) -> set[str]:
    """The names that must exist before these statements, if `needed` must exist after them."""
    for statement in reversed(statements):
        if isinstance(statement, ast.For):
            inside = _needed_before(statement.body, needed) - _assigned(statement.target)
            needed = inside | _read(statement.iter)
        elif isinstance(statement, ast.With):
            needed = _needed_before(statement.body, needed).union(*map(_read, statement.items))
        elif isinstance(statement, ast.Assign | ast.FunctionDef):
            needed = (needed - _assigned(statement)) | _read(statement)
        else:
            needed = needed | _read(statement)
    return needed


def _read(node: ast.AST) -> set[str]:
    """The names whose values a piece of code takes from outside itself."""
    if isinstance(node, ast.Name):
        return {node.id} if isinstance(node.ctx, ast.Load) else set()
    children = list(ast.iter_child_nodes(node))
    names = set[str]().union(*map(_read, children))
    if isinstance(node, ast.AugAssign):
        return names | _assigned(node.target)
    if isinstance(node, SCOPES):
        return names.difference(*map(_assigned, children)) | _read_outside(node)
    return names


def _read_outside(scope: ast.AST) -> set[str]:
    """A function's defaults and a comprehension's first source are read in the scope around it."""
    if isinstance(scope, ast.FunctionDef | ast.Lambda):
        return _read(scope.args)
    return _read(scope.generators[0].iter)  # type: ignore[attr-defined]


def _assigned(node: ast.AST) -> set[str]:
    match node:
        case ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name) | ast.FunctionDef(name=name):
            return {name}
        case ast.alias():
            return {node.asname or node.name.partition(".")[0]}
    if isinstance(node, SCOPES):
        return set()
    return set[str]().union(*map(_assigned, ast.iter_child_nodes(node)))


def _changed(statement: ast.stmt) -> set[str]:
    """The names that a statement assigns, or changes as in ``x[0] = 1`` and ``x.append(1)``."""
    names = _assigned(statement)
    for node in ast.walk(statement):
        match node:
            case (
                ast.Subscript(value=owner, ctx=ast.Store())
                | ast.Attribute(value=owner, ctx=ast.Store())
                | ast.Expr(value=ast.Call(func=ast.Attribute(value=owner)))
            ):
                names |= _read(owner)
    return names
