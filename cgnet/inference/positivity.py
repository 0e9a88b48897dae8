"""Check whether the data show the treatment patterns that a policy relies on."""

import numpy as np
from scipy.special import expit

from cgnet.data.blocks import Blocks
from cgnet.data.variables import COVARIATE
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.dependence import FEW_BLOCKS
from cgnet.messages import Message, PositivityWarning, Remark, counted, option, some
from cgnet.model.effects import EFFECTS, compared
from cgnet.numerics import Array
from cgnet.score.regression import collapse, regress

#: Warn when a policy puts this much weight on unseen patterns: on average, or for one unit.
ON_AVERAGE, FOR_ONE_UNIT = 0.05, 0.5
#: Warn when this share of members has a chance this close to 0 or 1 of being treated.
SHARE, CERTAIN = 0.01, 0.001
#: What is expected this often fails to happen at all less than once in a hundred times.
SURPRISING = 5

EXTRAPOLATES = "the model extrapolates"
_ALL_AGAINST_NONE = Message(option("policy", 1), " against ", option("versus", 0))


def unidentified(data: Blocks, p: Array, q: Array | None) -> Array:
    """Mark the effects that no estimator can find, such as a spillover in blocks of one."""
    lost = []
    if (arm := _only_arm_seen(data)) is not None:
        lost = EFFECTS if arm == 1 else ["overall", "direct", "total"]
    elif data.sizes.max() == 1:
        lost = ["spillover", "total"]
    elif data.layout.treatment in data.block_variables:
        all_against_none = q is not None and (p == 1).all() and (q == 0).all()
        lost = ["direct", "spillover"] if all_against_none else ["direct", "spillover", "total"]
    return np.isin(EFFECTS, lost)


def not_identified_note(data: Blocks, lost: list[str]) -> str:
    """Why the data cannot show these effects.

    A trial of whole blocks that answers the question which it was designed for needs no warning.
    """
    name = data.layout.treatment.name
    if data.layout.treatment in data.block_variables and lost == ["direct", "spillover"]:
        return Remark(
            f"{name} is given to whole blocks, so the effect of treating everyone cannot be split "
            "into a direct effect and a spillover."
        )
    return PositivityWarning.saying(_why_not_identified(data, lost))


def by_design(expected: float) -> bool:
    """Whether it is no accident that something never happened, if coin flips expect so many."""
    return expected >= SURPRISING


def never_varies(data: Blocks) -> Array:
    """Mark the focal units whose treatment never varies, and not merely because it is rare."""
    rarer = min(data.treated_share.mean(), 1 - data.treated_share.mean())
    return np.isin(data.treated_share, (0, 1)) & by_design(rarer * data.n_blocks)


def _why_not_identified(data: Blocks, lost: list[str]) -> str:
    name = data.layout.treatment.name
    effects = f"These effects are not identified: {', '.join(lost)}."
    if data.sizes.max() == 1:
        return f"No block has two members. {effects}"
    if data.layout.treatment in data.block_variables:
        whole = f"Positivity: {name} is given to whole blocks, so the effect of a member's own "
        whole += f"treatment cannot be separated from that of the others'. {effects} The data show "
        others = ", so the results for any other policy are extrapolated."
        return Message(whole, "only ", _ALL_AGAINST_NONE, others)
    if _only_arm_seen(data) is not None:
        return f"Positivity: outcomes were recorded under only one value of {name}. {effects}"
    constant = np.flatnonzero(never_varies(data))
    if labels := some(data.layout.label(name, data.layout.units[unit]) for unit in constant):
        return f"Positivity: the data show only one value of {labels}. {effects}"
    if data.n_blocks < FEW_BLOCKS and data.measured is None:
        return f"With {counted(data.n_blocks, 'block')}, the treatment varies too little. {effects}"
    return (
        f"Positivity: a member's own {name} and the others' {name} are collinear, with each other "
        "or with the covariates and roles. That happens, for example, when two members are never "
        f"treated together. {effects}"
    )


def positivity_notes(
    data: Blocks, graph: ChainGraph, p: Array, q: Array | None, consequence: str = EXTRAPOLATES
) -> tuple[str, ...]:
    """Why some effects of p against q are not identified, and how the rest go beyond the data."""
    lost = np.compress(unidentified(data, p, q), EFFECTS).tolist()
    notes = [not_identified_note(data, lost)] if lost else []
    if not lost or _only_arm_seen(data) is not None:
        weights = _weight_on_unseen(data, graph, p, q)
        if concerned := [f"{name} ({weights[name]:.0%})" for name in weights if name not in lost]:
            note = PositivityWarning.saying(
                f"Positivity: the policies produce patterns of {data.layout.treatment.name} in a "
                f"unit and its neighbours that the data never show, so {consequence}. For each "
                f"effect concerned, the probability of such a pattern is: {', '.join(concerned)}."
            )
            notes.append(note)
    return (*notes, *certain_treatment_notes(data, consequence))


def fitted_chance(x: Array, happened: Array) -> Array:
    """Each member's chance of an event, from its logistic regression on the rows of x."""
    distinct, y, counts = collapse(x, happened[None].astype(float))
    return expit(regress(distinct, y, False, counts=counts).beta @ x)


def _only_arm_seen(data: Blocks) -> int | None:
    """The treatment of all members with no missing value, if only the others differ from it."""
    arms = np.unique(data.treatment[data.complete])
    return int(arms[0]) if len(arms) == 1 and data.gaps and data.sizes.max() > 1 else None


def _weight_on_unseen(
    data: Blocks, graph: ChainGraph, p: Array, given: Array | None
) -> dict[str, float]:
    """The effects that put much weight on patterns of treatment that no block shows."""
    q = np.full_like(p, data.treatment.mean()) if given is None else given
    new, old = _unseen(data, graph, p), _unseen(data, graph, q)
    under_new, under_old = (1 - p) * new[0] + p * new[1], (1 - q) * old[0] + q * old[1]
    if given is None:  # treatment as it arises is seen
        under_old = np.zeros_like(under_new)
    weights, both_sides = {}, compared(under_new, under_old, new[0], new[1], old[0])
    for effect, sides in zip(EFFECTS, both_sides, strict=True):
        large = [x.mean() for x in sides if x.mean() > ON_AVERAGE or x.max() > FOR_ONE_UNIT]
        if large:
            weights[effect] = max(large)
    return weights


def _unseen(data: Blocks, graph: ChainGraph, policy: Array) -> Array:
    """[own treatment, focal unit]: the chance of a pattern around it that no block shows."""
    mass, tied = [], graph.adjacency.pairs
    for patterns in data.layout.exposure.patterns(data.treatment, data.grouping, tied, policy):
        unseen = np.ones((2, len(patterns.chance)))
        unseen[patterns.own, patterns.seen] = 0
        mass.append(unseen @ patterns.chance)
    return np.transpose(mass)


def certain_treatment_notes(data: Blocks, consequence: str = EXTRAPOLATES) -> list[str]:
    covariates = data.features[data.layout.feature_tier == COVARIATE]
    chance = fitted_chance(np.vstack([covariates, np.ones(len(data.treatment))]), data.treatment)
    share = np.mean(np.minimum(chance, 1 - chance) < CERTAIN)
    if share <= SHARE:
        return []
    note = PositivityWarning.saying(
        f"Positivity: for {share:.0%} of members the covariates all but determine "
        f"{data.layout.treatment.name}: its estimated probability is almost 0 or 1. The data do "
        f"not identify the effects on those members, so {consequence}."
    )
    return [note]
