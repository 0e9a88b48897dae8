"""Infer the family of a column and turn its values into numbers."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from cgnet.checks import check_choice
from cgnet.data.variables import COVARIATE, FAMILIES, OUTCOME, TIER_NAMES, TREATMENT, Variable
from cgnet.data.words import NO, YES, fold
from cgnet.messages import ANALYZE_TRIAL, Message, Private, option, option_with, some
from cgnet.numerics import Array
from cgnet.reading.cleaning.dates import are_packed, elapsed
from cgnet.reading.cleaning.labels import (
    as_family,
    either,
    merge_spellings,
    or_as_labels,
    places,
    respelled,
    sorted_labels,
)
from cgnet.reading.cleaning.missing import as_missing, check_codes

MAX_LEVELS = 100


class Coded(NamedTuple):
    variable: Variable
    values: Array  # raw numbers or level codes, with 0 in the gaps
    notes: list[str]


def check_families(families: Mapping[str, str], names: Sequence[str]) -> None:
    for name, family in families.items():
        check_choice(Message("A column named in ", option("families")), name, names)
        check_choice(f"The family of {name!r}", family, FAMILIES)


def code(
    column: pd.Series, tier: int, family: str | None, positive: Any, date_order: str | None
) -> Coded:
    """Describe a column, turn it into numbers, and say what was assumed on the way."""
    known = column.notna().to_numpy()
    tidy, notes = _tidy(column[known], tier, family, date_order)
    variable, codes = _code_known(tidy, tier, family, positive)
    if variable.family == "categorical" and (lone := np.bincount(codes)[codes] == 1).any():
        once = f"Levels of {variable.name!r} that occur once, perhaps typos: "
        notes.append(Message(once, places(column[known][lone]), "."))
    if family is None and tier == COVARIATE and variable.continuous and _few_whole_numbers(codes):
        taken = f"{variable.name!r} holds a few whole numbers, and was taken as continuous. "
        declare = as_family(variable.name, "categorical")
        notes.append(Message(taken, "If they are labels, pass ", declare, "."))
    values = np.zeros(len(column), dtype=codes.dtype)
    values[known] = codes
    return Coded(variable, values, notes)


def _distinct(column: pd.Series) -> Any:
    """The distinct values, or only some of a great many numbers, which is much quicker."""
    first = column.iloc[: 10 * MAX_LEVELS].unique()
    return first if column.dtype.kind == "f" and len(first) > MAX_LEVELS else column.unique()


def _few_whole_numbers(values: Array) -> bool:
    distinct = _distinct(pd.Series(values))
    return len(distinct) <= min(10, len(values) / 5) and not (distinct % 1).any()


def _tidy(
    column: pd.Series, tier: int, family: str | None, date_order: str | None
) -> tuple[pd.Series, list[str]]:
    """The column as numbers, or as labels with one spelling each."""
    notes: list[str] = []
    is_number = column.dtype.kind in "fiu"
    if is_number and tier == COVARIATE and family is None and len(_distinct(column)) > 2:
        column = column.astype(object) if are_packed(column) else column
    if not is_numeric_dtype(column):
        is_factor = family is None and isinstance(column.dtype, pd.CategoricalDtype)
        declared = is_factor or family == "categorical"
        column = column.astype(object)
        if family == "continuous" or not (declared or tier == TREATMENT or column.nunique() <= 2):
            column, notes = elapsed(column, date_order)
            if notes:
                return column, notes
        column, notes = _one_spelling(column, tier, family, declared)
        if not declared:
            column = _as_numbers(_merge_yes_no(column), tier)
    if is_numeric_dtype(column) and family in (None, "binary"):
        notes += check_codes(column, may_be_continuous=tier != TREATMENT and family is None)
    return column, notes


def _one_spelling(
    column: pd.Series, tier: int, family: str | None, declared: bool
) -> tuple[pd.Series, list[str]]:
    """Merge "north" with "North.", but not the genotype "aa" with "AA"."""
    merged = merge_spellings(column, lambda label: fold(label).rstrip("."))
    if merged is column:
        return column, []
    cased = merge_spellings(column, lambda label: " ".join(str(label).split()).rstrip("."))
    counts = cased.value_counts()
    words = pd.Series([fold(label).rstrip(".") for label in counts.index], counts.index)
    alike = words.duplicated(keep=False)
    must_be_binary = tier != COVARIATE or family == "binary"
    if not alike.any() or set(words) <= YES | NO or (must_be_binary and len(counts) > 2):
        return merged, respelled(column, merged)
    listed = some(f"{label!r} ({n} rows)" for label, n in counts[alike].items())
    differ = Message(
        f"Levels of {column.name!r} differ only in letter case", Private(f": {listed}"), "."
    )
    if declared or must_be_binary:
        return cased, [*respelled(column, cased), Message(differ, " They were kept apart.")]
    keep = Message("pass ", as_family(column.name, "categorical"), ".")
    share = counts / counts.groupby(words).transform("sum")
    if (words.duplicated() & (counts >= 5) & (share >= 0.05)).any():  # too common for a slip
        advice = f"{differ} If they are the same, spell each one way. If they are different, "
        raise ValueError(Message(advice, keep))
    return merged, [Message(*respelled(column, merged), " To keep them apart, ", keep)]


def _code_known(
    column: pd.Series, tier: int, family: str | None, positive: Any
) -> tuple[Variable, Array]:
    name, role = column.name, TIER_NAMES[tier]
    distinct = column.unique() if family == "categorical" else _distinct(column)
    if family is None:
        if tier == TREATMENT or len(distinct) <= 2 or positive is not None:
            family = "binary"
        else:
            family = "continuous" if is_numeric_dtype(column) else "categorical"
    if family != "binary" and (tier == TREATMENT or (tier, family) == (OUTCOME, "categorical")):
        allowed = "binary" if tier == TREATMENT else "binary or continuous"
        wrong = f"The {role} {name!r} must be {allowed}, but it is {family}, with the values "
        raise ValueError(Message(wrong, some(distinct), _recode(column, tier)))
    if family == "continuous":
        if positive is not None:
            advice = f"The {role} {name!r} is continuous. Leave out "
            raise ValueError(Message(advice, option("event"), "."))
        return _continuous(column, tier)
    if family == "binary":
        levels = _binary_levels(column, tier, positive)
    elif len(distinct) > MAX_LEVELS:
        many = (
            f"The covariate {name!r} has {len(distinct)} levels ({some(distinct, 3)}), and the "
            f"limit is {MAX_LEVELS}. Merge rare levels, or leave it out if it is an identifier."
        )
        strata = " If they are the strata or pairs of a randomised trial, give them as such to "
        raise ValueError(Message(many, strata, ANALYZE_TRIAL, "."))
    else:
        levels = sorted_labels(distinct)
    codes = pd.Index(levels, dtype=object).get_indexer(pd.Index(distinct, dtype=object))
    if len(levels) == 1:
        levels = [*levels, None]
    return Variable(name, tier, family, tuple(levels)), codes[pd.factorize(column)[0]]


def _recode(column: pd.Series, tier: int) -> Message:
    """The end of an error about a column with more than two values."""
    counts = column.value_counts()
    rarest = places(column[column == counts.idxmin()], 1)
    advice = f"; the rarest is {rarest}. Recode it to two values"
    if tier == TREATMENT and counts.iloc[2:].sum() > len(column) / 20:
        arms = ". If these are the arms of a trial of whole blocks, give the column to "
        return Message(
            advice, arms, ANALYZE_TRIAL, " as the arm, and each is compared with control."
        )
    others = [label for label in counts.index.tolist() if fold(label) not in YES | NO]
    extra = others if len(others) == len(counts) - 2 else counts.index.tolist()[2:]
    if not 0 < len(extra) <= 3 or column.isin(extra).mean() > 0.25:
        return Message(advice, ".")
    unless = f". If {some(map(repr, extra))} means missing, add "
    return Message(advice, unless, as_missing(column.name, extra), ".")


def _merge_yes_no(column: pd.Series) -> pd.Series:
    """Let yes, Y, TRUE and 1 be one label, in a column that holds nothing else but noes."""
    labels = column.unique()
    if len(labels) > 2 and all(fold(label) in YES | NO for label in labels):
        return merge_spellings(column, lambda label: fold(label) in YES)
    return column


def _as_numbers(column: pd.Series, tier: int) -> pd.Series:
    """Turn text into numbers if it all is. If only most of it is, the rest are typos."""
    codes, distinct = pd.factorize(column)
    numbers = pd.to_numeric(pd.Series(distinct), errors="coerce")
    bad = numbers.isna().to_numpy()[codes]
    if not bad.any():
        return pd.Series(numbers.to_numpy()[codes], column.index, name=column.name)
    if bad.mean() < 0.5 and len(distinct) > 2:
        advice = (
            f"{column.name!r} is mostly numbers, but holds {places(column[bad])}. Correct such "
            "values or leave them empty"
        )
        raise ValueError(Message(advice, or_as_labels(column.name) if tier == COVARIATE else "."))
    return column


def _continuous(column: pd.Series, tier: int) -> tuple[Variable, Array]:
    values = pd.to_numeric(column, errors="coerce").to_numpy(float)
    if (bad := ~(np.abs(values) < 1e150)).any():  # larger numbers have no finite square
        raise ValueError(
            f"{column.name!r} is continuous, but holds {places(column[bad])}. "
            "Correct these values, or mark them as missing."
        )
    ordered = np.sort(values)  # so that rounding does not depend on the order of the rows
    scale = float(ordered.std()) if np.ptp(values) else 1.0
    return Variable(column.name, tier, "continuous", (), float(ordered.mean()), scale), values


def _binary_levels(column: pd.Series, tier: int, positive: Any) -> list[Any]:
    """Order the levels as (0, 1), without guessing which one means treated."""
    name, role, levels = column.name, TIER_NAMES[tier], sorted_labels(column.unique())
    keyword = "treated" if tier == TREATMENT else "event"
    if len(levels) > 2:
        wrong = f"The {role} {name!r} must be binary, but has {len(levels)} values: {some(levels)}"
        raise ValueError(Message(wrong, _recode(column, tier)))
    words = [fold(level) for level in levels]
    yes_or_no = set(words) <= YES | NO and len({word in YES for word in words}) == len(words)
    if positive is not None:
        wanted = fold(positive)
        yes = [word.removesuffix(".0") == wanted.removesuffix(".0") for word in words]
        if sum(yes) > 1:  # the levels differ only in case
            yes = [level == positive for level in levels]
        if yes_or_no and wanted in YES | NO:
            yes = [(word in YES) == (wanted in YES) for word in words]
        if sum(yes) != 1:
            absent = f"The {role} {name!r} has no value {positive!r}. Pass "
            raise ValueError(Message(absent, option(keyword), f" with one of {some(levels)}."))
    elif yes_or_no:
        yes = [word in YES for word in words]
    elif tier == COVARIATE:
        return levels
    else:
        unclear = (
            f"The {role} {name!r} has the values {some(levels)}, and it is not clear which "
            "counts as 1. Say which, with "
        )
        raise ValueError(Message(unclear, either(option_with(keyword, x) for x in levels), "."))
    if len(levels) == 1:  # a constant column: make up the level that it lacks
        return [int(levels[0] == 0), levels[0]] if yes[0] else [levels[0], 1]
    return levels[::-1] if yes[0] else levels
