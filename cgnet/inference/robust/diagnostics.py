"""A robust estimate in words: what it adjusted for, and what limits trust in it."""

from collections.abc import Iterator

import numpy as np

from cgnet.data.blocks import Blocks
from cgnet.inference.analysis import Analysis
from cgnet.inference.dependence import FEW_BLOCKS
from cgnet.inference.estimates import Estimates
from cgnet.inference.positivity import (
    by_design,
    certain_treatment_notes,
    never_varies,
    not_identified_note,
)
from cgnet.inference.robust.means import Means
from cgnet.inference.robust.terms import Terms
from cgnet.messages import (
    ANALYZE_TRIAL,
    AssumptionWarning,
    DataWarning,
    Message,
    PositivityWarning,
    Remark,
    SmallSampleWarning,
    counted,
    option,
    option_with,
    some,
    without_remarks,
)
from cgnet.model.effects import EFFECTS
from cgnet.numerics import binomial

#: The data clearly show something if its test statistic, which is about normal, passes this.
CLEARLY = 3.0
#: Warn if the treated or the untreated have fewer than this many of either binary outcome.
FEW_EVENTS = 5
#: Warn if more than this share of a measured network's ties join two blocks.
MOST_BETWEEN = 0.05


def describe(terms: Terms) -> str:
    data = terms.data
    family = "linear" if data.layout.outcome.continuous else "logistic"
    shares = f" and on the share treated among {'; '.join(terms.sets)}" if terms.sets else ""
    graph = " The learned graph's prediction is its offset." if terms.uses_graph else ""
    covariates = some((variable.name for variable in data.layout.covariates), 20)
    adjusted = {
        "role": data.units,
        "block": data.n_blocks > 1 and terms.clusters is not data.grouping,
        "the number of neighbours": data.measured,
        f"own and others' {covariates}, with splines and interactions": covariates,
    }
    listed = "; ".join(what for what, applies in adjusted.items() if applies) or "nothing else"
    return (
        f"The model is a penalised {family} regression on own treatment{shares}.{graph} Nonlinear "
        f"terms and interactions are all kept, but shrunk towards zero. It adjusts for {listed}."
    )


def diagnose(analysis: Analysis, means: Means, effects: Estimates) -> Iterator[str]:
    """A sentence or two for each thing that limits trust in the effects."""
    data, terms, fit = analysis.data, means.terms, means.fit
    yield from analysis.plan.notes if analysis.plan else ()
    unanswered, certain = _unanswered(data, terms, effects), certain_treatment_notes(data)
    # If covariates or roles decide who may be treated, a fixed share is no better a question.
    is_open = unanswered and not (certain or never_varies(data).any())
    advice = _advice_on_design(analysis) if is_open else ""
    if advice or (without_remarks(unanswered) and np.isnan(effects.value).any()):
        trial = " If treatment was randomised, ", ANALYZE_TRIAL, " gives what the design can show."
        unanswered.append(PositivityWarning.saying(unanswered.pop(), advice, *trial))
    yield from unanswered
    if unanswered or not terms.targeting:
        yield from certain
    yield from _interval_notes(effects)
    yield from _block_notes(analysis)
    if left_out := int(np.sum(~means.supported)):
        yield PositivityWarning.saying(
            f"The effects leave out {counted(left_out, 'member')} with missing values, because "
            "nobody with complete data has a similar block, covariates and number of ties."
        )
    centred = data.treatment - terms.center
    beyond = [one.mean(centred) for one in terms.ruled_out]
    if data.measured and not terms.walks:
        beyond += [one.mean(one.mean(centred)) for one in terms.near]
    if beyond and (abs(fit.lack_of_fit(np.array(beyond))) > CLEARLY).any():
        yield AssumptionWarning.saying(
            "The outcomes depend, by more than chance, on the treatments of members whom the "
            "given network or tie types rule out. The estimates and intervals assume that they "
            "do not, so try again without that restriction."
        )
    outcome, treatment = data.layout.outcome.name, data.layout.treatment.name
    if not fit.converged or (fit.binary and _fewest_events(data) < FEW_EVENTS):
        yield SmallSampleWarning.saying(
            f"One value of {outcome} is rare or absent under some pattern of {treatment}, so the "
            "intervals may be inaccurate. More data would help."
        )
    if not fit.binary and abs(fit.residual).max() < 1e-4:
        yield DataWarning.saying(
            f"The treatments and covariates determine {outcome} exactly, so the intervals show no "
            "uncertainty. Check that it was not computed from them."
        )


def _unanswered(data: Blocks, terms: Terms, effects: Estimates) -> list[str]:
    """How the question goes beyond what the data show."""
    notes = []
    if lost := np.compress(np.isnan(effects.value), EFFECTS).tolist():
        notes.append(not_identified_note(data, lost))
    shares = zip(EFFECTS, effects.prior_share, strict=True)
    if assumed := ", ".join(f"{name} ({share:.0%})" for name, share in shares if share > 0.5):
        note = (
            "These effects rest more on assumption than on data, as happens when a policy goes "
            f"beyond the data. The share of the variance that comes from the priors: {assumed}."
        )
        if terms.rest:
            lists = option_with("network", list(data.layout.units[1:]))
            note = Message(note, " To assume no spillover along unlisted ties, pass ", lists, ".")
        notes.append(PositivityWarning.saying(note))
    # Blocks that differ far less than coin flips would leave them differ only by rounding.
    excess = data.grouping.total(data.treatment - data.treatment.mean())
    alike = np.mean(excess**2 / data.sizes) < data.treatment.var() / 4
    if alike and not notes and data.measured is None and effects.error[EFFECTS.index("spillover")]:
        note = (
            "Every block has nearly the same share treated: it differs only by rounding, in blocks "
            "of different sizes. The spillover is estimated from those differences alone, and "
            "cannot be trusted."
        )
        notes.append(PositivityWarning.saying(note))
    return notes


def _advice_on_design(analysis: Analysis) -> str:
    """Suggest the question that a trial with a fixed number treated can answer, if this is one.

    Its blocks fall into a few arms, each of which treats one share, rounded up or down. Coin flips
    would have put many blocks between or beyond the arms.
    """
    data = analysis.data
    if analysis.assignment == "fixed" or data.layout.treatment in data.block_variables:
        return ""
    treated, slack = data.grouping.total(data.treatment), 0.99 if np.ptp(data.sizes) else 0.0
    low, high = (treated - slack) / data.sizes, (treated + slack) / data.sizes
    arms: list[float] = []
    while len(low) and len(arms) <= 4:
        in_arm = low <= high.min()
        arms.append(np.mean((low + high)[in_arm]) / 2)
        low, high = low[~in_arm], high[~in_arm]
    if len(arms) > min(4, data.n_blocks // 3, np.median(data.sizes)):
        return ""
    in_no_arm = 0.0
    for size, blocks, _ in data.grouping.by_size():
        nearest = abs(np.arange(size + 1)[:, None] - size * np.array(arms)).min(axis=1)
        in_no_arm += blocks.sum() * binomial(size, data.treatment.mean()) @ (nearest > 0.99)
    if not by_design(in_no_arm):
        return ""
    return Message(
        f" The blocks seem to have a fixed share treated ({some(f'{x:.0%}' for x in arms)}). For "
        "the effects that such a trial identifies, choose both policies from those shares "
        "and pass ",
        option("assignment", "fixed"),
        ".",
    )


def _interval_notes(effects: Estimates) -> Iterator[str]:
    """Why an effect has no interval, or one that spans two answers."""
    table, known = effects.table(0.95), np.isfinite(effects.value)
    if without := some(table.index[known & table["conf_low"].isna()]):
        yield SmallSampleWarning.saying(
            f"These effects have no interval: {without}. Each rests on a single block or person, "
            "such as the only one that was treated, so nothing shows how much it varies by chance."
        )
    if effects.by_size is not None and effects.moved_by_size.any():
        both = effects._replace(by_size=None).table(0.95), effects.by_size.table(0.95)
        answer, each = "{estimate:.3g} ({conf_low:.3g} to {conf_high:.3g})", []
        for name in table.index[effects.moved_by_size]:
            plain, adjusted = (answer.format(**one.loc[name]) for one in both)
            each.append(f"The {name} effect is {plain} unadjusted, and {adjusted} adjusted.")
        yield AssumptionWarning.saying(
            "Adjusting for block size changes the answer, so the intervals span both answers. "
            f"Here is each, with its 95% interval. {' '.join(each)} If size was set before "
            "treatment, add it as a covariate, to get the adjusted answer. If the treatment or the "
            "sampling changed the number of rows, report the unadjusted one."
        )


def _block_notes(analysis: Analysis) -> Iterator[str]:
    data = analysis.data
    if data.n_blocks > 1 and not analysis.has_blocks:
        yield Remark(
            f"With fewer than {FEW_BLOCKS} blocks, each gets its own intercept. So the estimate "
            "includes only the spillover that travels along the listed ties."
        )
        return
    if data.measured is not None and data.n_blocks > 1:
        first, second = data.grouping.block[np.array(data.measured.contacts.nonzero())]
        if (between := np.mean(first != second)) > MOST_BETWEEN:
            yield AssumptionWarning.saying(
                f"{between:.0%} of the ties join two blocks, and the intervals take blocks to be "
                "independent, so they may be too narrow. Use larger blocks, or no block column."
            )


def _fewest_events(data: Blocks) -> int:
    """The smallest cell of the table of treatment by outcome, in the arms that are seen."""
    cells = np.bincount((2 * data.treatment + data.outcome)[data.complete], minlength=4)
    by_arm = cells.reshape(2, 2)
    return by_arm[by_arm.any(axis=1)].min()
