"""Whether directed ties were given the wrong way round, which hides the spillover."""

from dataclasses import replace

import numpy as np

from cgnet.data.blocks import Blocks
from cgnet.data.measured import EdgeList
from cgnet.data.variables import OUTCOME, TREATMENT
from cgnet.messages import DataWarning, option

#: The reversed ties' squared t statistic must pass this, plus ``RATIO`` times the given ties'.
THRESHOLD, RATIO = 12, 4


def edge_warnings(data: Blocks) -> tuple[str, ...]:
    """The warnings that arose in reading the edge lists, and any about their direction.

    For those, regress the outcome on the neighbours' treated share, taking the ties each way round.
    The regression is linear and within blocks. It has own treatment and covariates, every list as
    it was given, and whether a person has neighbours at all.
    """
    network = data.measured
    if network is None or not network.directed:
        return data.edge_warnings
    reverse = [EdgeList(one.name, one.matrix.T.tocsr()) for one in network.lists]
    weights = replace(network, lists=(*network.lists, *reverse)).weights
    [treated] = data.features[data.layout.feature_tier == TREATMENT]
    shares, degrees = [x @ treated for x in weights], [x.sum(axis=1) for x in weights]
    own, known = data.features[data.layout.feature_tier != OUTCOME], data.complete
    terms = np.vstack([*shares, *degrees, own, data.coded_outcome]) * known
    counts = data.grouping.total(known.astype(float))
    terms -= data.grouping.spread(data.grouping.total(terms) / np.maximum(counts, 1)) * known
    gram, freedom = terms @ terms.T, known.sum() - np.count_nonzero(counts) - len(terms)

    def residual(columns: set[int]) -> float:
        x = sorted(columns)
        return gram[-1, -1] - gram[-1, x] @ np.linalg.lstsq(gram[np.ix_(x, x)], gram[x, -1])[0]

    found, n = [], len(reverse)
    given = {*range(n), *range(2 * n, len(terms) - 1)}
    for k, one in enumerate(reverse if freedom >= 20 else ()):
        both = residual(given | {n + k})
        variance = max(both / freedom, 1e-9)
        backward, forward = residual(given) - both, residual(given - {k} | {n + k}) - both
        if backward > THRESHOLD * variance + RATIO * forward:
            found.append(
                DataWarning.saying(
                    f"The ties of {one.name!r} fit the outcome far better the other way round, and "
                    "the wrong direction hides the spillover. Check who influences whom: usually "
                    "those who were named influence the one who named them. To turn all directed "
                    "ties round, add ",
                    option("reverse_edges", True),
                    ", or leave it out if you gave it.",
                )
            )
    return (*data.edge_warnings, *found)
