"""What limits trust in a robust estimate."""

import numpy as np

from cgnet.data.blocks import Blocks
from cgnet.graph.chain_graph import ChainGraph
from cgnet.inference.analysis import Analysis
from cgnet.inference.positivity import (
    extrapolation_notes,
    not_identified_note,
    positivity_notes,
    unidentified,
)
from cgnet.inference.robust.correction import Correction, clearly_lacks
from cgnet.messages import counted

#: Warn if the treated or the untreated have fewer than this many of either binary outcome.
FEW_EVENTS = 5
#: A fit is exact if no residual reaches this many standard deviations of the outcome.
EXACT = 1e-5
PAIRS_ALIKE = (
    "These blocks are too few to tell one pair of units from another, so the effects of units "
    "on each other are taken to be alike."
)


def doubts(analysis: Analysis, correction: Correction, lost: list[str]) -> tuple[str, ...]:
    """A sentence for each doubt. ``lost`` names the effects that are not identified."""
    data, source, layout = analysis.data, analysis.source, analysis.data.layout
    notes = [] if isinstance(source, ChainGraph) else [*source.candidates.notes]
    graph = analysis.allowed if correction.terms.spills else ChainGraph.empty(data)
    if lost == unidentified(data, *analysis.policies):  # as for any estimator
        notes += positivity_notes(data, graph, *analysis.policies, smooth=True)
    else:
        notes.append(not_identified_note(data, lost))
        notes += extrapolation_notes(data, graph, *analysis.policies, smooth=True, skip=lost)
    if left_out := int(np.sum(~correction.supported)):
        notes.append(
            f"The effects leave out {counted(left_out, 'member')} with missing values, because "
            "nobody with complete data is like them in block, covariates and number of ties."
        )
    if clearly_lacks(correction.fit, correction.terms.beyond()):
        notes.append(
            "The outcomes depend on the treatments of members whom the given network or tie types "
            "rule out, by more than chance. The intervals rest on that assumption: try without it."
        )
    units = "blocks" if analysis.has_blocks else "people"
    if correction.separated or (correction.fit.binary and _fewest_events(data) < FEW_EVENTS):
        notes.append(
            f"One value of {layout.outcome.name} is rare or absent under some pattern of "
            f"{layout.treatment.name}, so the intervals are rough. More {units} would help."
        )
    if not correction.fit.binary and abs(correction.fit.residual).max() < EXACT:
        notes.append(
            f"The treatments and covariates determine {layout.outcome.name} exactly, so the "
            "intervals show no uncertainty. Check that it was not computed from them."
        )
    return tuple(notes)


def _fewest_events(data: Blocks) -> int:
    """The smallest cell of the table of treatment by outcome, in the arms that are seen."""
    cells = np.bincount((2 * data.treatment + data.outcome)[data.complete], minlength=4)
    by_arm = cells.reshape(2, 2)
    return by_arm[by_arm.any(axis=1)].min()
