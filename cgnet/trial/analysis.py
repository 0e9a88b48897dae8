"""``analyze_trial``: read the people, settle the design, and make each of its comparisons."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cgnet.checks import Seed, bad_value, check_level, generator
from cgnet.messages import (
    AssumptionWarning,
    Message,
    PositivityWarning,
    SmallSampleWarning,
    option,
    warn,
)
from cgnet.numerics import Array
from cgnet.parallel import progress_bar
from cgnet.trial.arms import Arms
from cgnet.trial.design import Comparison, Design
from cgnet.trial.effects import NOBODY, compare
from cgnet.trial.individual import Individual
from cgnet.trial.result import EVERYONE, Trial
from cgnet.trial.table import Columns, People, Reading, listed, read_people


def analyze_trial(
    table: Any,
    *,
    outcome: str,
    block: str | Sequence[str] | None = None,
    arm: str | None = None,
    control: Any = None,
    treatment: str | None = None,
    strata: str | Sequence[str] | None = None,
    probability: str | None = None,
    by: str | None = None,
    covariates: Sequence[str] = (),
    id: str | None = None,
    edges: Any = None,
    exposure: Callable[[Array], Any] | None = None,
    level: float = 0.95,
    seed: Seed = 0,
    **reading: Any,
) -> Trial:
    """Estimate the effects in a randomised trial, from the way in which it was randomised.

    Say how treatment was assigned, in one of three ways.

    - Whole blocks were put into arms: give ``block`` and ``arm``. The ``overall`` effect compares
      each arm with the control.
    - People within those blocks were then treated at random: give ``treatment`` too. That adds the
      ``direct`` effect within each arm, and the ``spillover`` and the ``total`` effect, which
      compare an arm's untreated and its treated with the control's untreated.
    - People were randomised one by one: give ``treatment``, with ``block`` or with ``id`` and
      ``edges``. The ``direct`` effect compares the treated with the untreated. The ``spillover``
      compares the exposed with the unexposed, among the untreated.

    Each effect is a difference of two Hájek means, in which people count equally (Hudgens and
    Halloran, 2008; Aronow and Samii, 2017). Its variance is CR2 by block, with Satterthwaite's
    degrees of freedom. On a network with fewer than ten blocks it is that of ``estimate``.
    The page on limits says who is left out, and when there is no interval.

    Parameters
    ----------
    table : DataFrame or path
        A row for each person. Keep those who have no outcome, since they count in the design and
        as neighbours.
    outcome : str
        A binary or continuous column.
    block : str or list of str, optional
        The groups within which people may affect each other.
    arm : str, optional
        The arm to which each block was assigned.
    control : optional
        The arm to compare with. By default the lowest number, or a label such as "control".
    treatment : str, optional
        Whether each person was assigned to treatment, whether or not they took it.
    strata : str or list of str, optional
        The groups within which the lottery was held: that of the blocks if there is an ``arm``, and
        otherwise that of the people. Matched pairs are strata of two blocks.
    probability : str, optional
        Each person's known chance of ``treatment``, if each had a coin of their own. With ``arm``
        alone, it is the chance that their block is not in the control. Without it, the numbers
        treated are taken as fixed.
    by : str, optional
        A column that was measured before treatment. Each effect is also given for each level.
    covariates : list of str
        Columns that were measured before treatment. They serve only to gain precision, by Lin's
        (2013) interacted regression.
    id, edges : optional
        A measured network, as in :meth:`Blocks.from_frame`. All kinds of tie count alike.
    exposure : function, optional
        The exposure mapping. It takes an array of everyone's treatments, 0 or 1, in the order of
        the table's rows, and returns whether each person is exposed. It may look only at a person's
        neighbours. By default a person is exposed if any neighbour is treated.
    level : float
        The coverage of the intervals.
    seed : int
        For redrawing the assignment, in the tests and for the chances under your own ``exposure``.
    **reading
        ``treated``, ``event``, ``families``, ``na_values``, ``date_order``, ``encoding``,
        ``decimal``, ``sheet``, ``directed``, ``reverse_edges``, ``unknown_ids``, ``nominations``,
        ``edge_columns``, ``node_id``, ``where`` and ``edges_where``, as in :func:`read_blocks`.

    Examples
    --------
    >>> homes = pd.DataFrame({"home": [1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6],
    ...                       "net": [0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1],
    ...                       "bites": [9, 7, 6, 8, 9, 9, 4, 2, 5, 3, 1, 3]})
    >>> trial = analyze_trial(homes, outcome="bites", block="home", arm="net")
    >>> trial.tidy()[["effect", "estimate", "conf_low", "conf_high"]].round(2)
        effect  estimate  conf_low  conf_high
    0  overall      -5.0     -7.27      -2.73
    >>> round(float(trial.p_values["no effect"]), 2)
    0.1
    """
    check_level(level)
    if unknown := reading.keys() - Reading.__annotations__.keys():
        raise TypeError(f"analyze_trial() got an unexpected keyword argument {min(unknown)!r}")
    for_chances, for_tests = generator(seed).integers(2**31 - 1, size=2)
    groups, options = (listed(block), listed(strata), listed(covariates)), Reading(**reading)
    columns = Columns(outcome, groups[0], arm, treatment, groups[1], probability, by, groups[2], id)
    has_ties = edges is not None or bool(listed(options.nominations))
    _check_arguments(columns, has_ties, control, exposure)
    people = read_people(table, columns, options)
    if EVERYONE in people.group.values:
        raise ValueError(
            f"{by!r} has the value {EVERYONE!r}, which stands for everyone. Rename it."
        )
    design: Design
    if arm is None:
        ties = people.ties(edges) if has_ties else None
        design = Individual(people, ties, exposure, generator(for_chances))
    else:
        design = Arms(people, control)
    trial = _analyse(design, level, int(for_tests))
    warn(trial.warnings[len(people.edge_warnings) :])  # those were raised as the ties were read
    return trial


def _check_arguments(columns: Columns, has_ties: bool, control: Any, exposure: Any) -> None:
    """Refuse a description that fits none of the designs."""
    in_arms, by_person, block = (
        columns.arm is not None,
        columns.treatment is not None,
        columns.block,
    )
    two_lotteries = columns.strata and columns.probability and not (in_arms and by_person)
    faults = {
        "Say what was randomised: give `arm`, `treatment` or both.": not (in_arms or by_person),
        "Name the `block` that was put into each `arm`.": in_arms and not block,
        "Say who may affect whom: give `block`, or `id` and `edges`.": not (block or has_ties),
        "A measured network needs `id` and `edges`.": has_ties and columns.id is None,
        "Arms are compared by block. Leave out `edges`.": in_arms and has_ties,
        "`exposure` is for trials with no `arm`.": in_arms and exposure is not None,
        "`control` is a value of `arm`, so give that too.": control is not None and not in_arms,
        "Give `strata` for fixed numbers, or `probability` for coins.": two_lotteries,
    }
    for advice in (text.split("`") for text, applies in faults.items() if applies):
        raise ValueError(Message(*(option(x) if k % 2 else x for k, x in enumerate(advice))))
    if exposure is not None and not callable(exposure):
        raise bad_value("exposure", "be a function of everyone's treatments", exposure)
    after = columns.named("outcome", "arm", "treatment")
    for name in columns.named("covariates", "by", "strata", "probability"):
        if name in after:
            raise ValueError(
                f"{name!r} is given twice: it cannot have been known before the trial."
            )
    if columns.outcome in columns.named("arm", "treatment", "block", "id"):
        raise ValueError(f"The outcome {columns.outcome!r} is given twice. Use it once.")


def _analyse(design: Design, level: float, seed: int) -> Trial:
    """Make each comparison among everyone, and then in each subgroup."""
    people, effects, means = design.people, [], []
    caveats, warnings = defaultdict(list), [*people.edge_warnings, *design.warnings]
    groups = [None, *range(len(people.group.values) if people.columns.by else 0)]
    tasks = list(product(design.comparisons(), groups))
    for comparison, group in progress_bar(tasks, "Comparing", shown=len(people) * len(tasks) > 1e7):
        among = np.ones(len(people), dtype=bool) if group is None else people.group.number == group
        effect = compare(people, comparison, among, level)
        key = {
            "effect": comparison.effect,
            "arm": people.arm.values[comparison.arm],
            "group": EVERYONE if group is None else people.group.values[group],
        }
        effects.append(key | effect.row)
        means += [key | one for one in effect.means]
        name = _name(people, comparison, group)
        if effect.caveat:
            caveats[effect.caveat].append(name)
        if group is None and effect.caveat != NOBODY and not comparison.eligible.all():
            count = f"{np.count_nonzero(~comparison.eligible):,} of the {len(people):,} people"
            why = "who could hardly have been in one of its two conditions. It holds for the rest."
            warnings.append(PositivityWarning.saying("The ", name, f" leaves out {count}, {why}"))
    for caveat, names in caveats.items():
        kind = PositivityWarning if caveat == NOBODY else SmallSampleWarning
        listing = [part for name in names[:4] for part in (", the ", name)][1:]
        more = f" and {len(names) - 4} more" * (len(names) > 4)
        warnings.append(kind.saying("For the ", *listing, f"{more}: {caveat}."))
    if missing := np.count_nonzero(~people.known):
        warnings.append(
            AssumptionWarning.saying(
                f"The outcome is missing for {missing:,} of the {len(people):,} people. The "
                "effects hold for the rest, and only if the assignment did not change who has one."
            )
        )
    return Trial(design, pd.DataFrame(effects), pd.DataFrame(means), tuple(warnings), level, seed)


def _name(people: People, comparison: Comparison, group: int | None) -> Message:
    """Such as "direct effect in arm 2 where sex is male"."""
    parts = [f"{comparison.effect} effect"]
    if people.columns.arm is not None:
        parts += [" in arm ", people.arm.quoted(comparison.arm)]
    if group is not None:
        parts += [f" where {people.columns.by} is ", people.group.quoted(group)]
    return Message(*parts)
