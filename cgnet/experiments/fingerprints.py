"""Fingerprints of models and functions, by which a folder knows what its rows came from."""

import hashlib
import re
from collections.abc import Mapping, Set
from dataclasses import fields, is_dataclass
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse import issparse


def fingerprint(thing: Any) -> str:
    """A digest of a model's coefficients, or of a function's code and the values that it names.

    It is the same in every process. An object of any kind not listed below counts by its repr.
    """
    return hashlib.sha256(_spell(thing, ()).encode()).hexdigest()[:16]


def _spell(thing: Any, within: tuple[int, ...]) -> str:
    if id(thing) in within:  # such as a function that calls itself
        return "..."
    parts: Any
    match thing:
        case FunctionType():
            enclosed = [cell.cell_contents for cell in thing.__closure__ or ()]
            named = _globals_named(thing.__code__, thing.__globals__)
            parts = [thing.__code__, thing.__defaults__, thing.__kwdefaults__, enclosed, named]
        case CodeType():
            parts = [thing.co_code, thing.co_consts, thing.co_names]
        case partial():
            parts = [thing.func, thing.args, thing.keywords]
        case MethodType():
            parts = [thing.__func__, thing.__self__]
        case Mapping():
            parts = thing.items()
        case list() | tuple():
            parts = thing
        case Set():
            parts = sorted(thing, key=repr)
        case nx.Graph():
            parts = thing.edges(data=True)
        case np.ndarray() | pd.DataFrame() | pd.Series():
            array = np.asarray(thing)
            return repr(array.tolist()) if array.dtype == object else array.tobytes().hex()
        case _ if issparse(thing):
            parts = thing.nonzero()
        case _ if is_dataclass(type(thing)):
            parts = [type(thing).__name__, *(getattr(thing, field.name) for field in fields(thing))]
        case _:
            return re.sub(r" at 0x\w+| from '.*'(?=>$)", "", repr(thing))  # addresses and paths
    return f"({', '.join(_spell(part, (*within, id(thing))) for part in parts)})"


def _globals_named(code: CodeType, scope: dict[str, Any]) -> list[Any]:
    """The global values that code names. Functions from other modules count by name alone."""
    values = [scope[name] for name in code.co_names if name in scope]
    own = [x if getattr(x, "__globals__", scope) is scope else x.__name__ for x in values]
    return own + [_globals_named(x, scope) for x in code.co_consts if isinstance(x, CodeType)]
