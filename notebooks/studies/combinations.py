"""Do the default intervals cover in studies that combine awkward features at random?"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from cgnet.experiments import Study, grid
from cgnet.experiments.runs import Cell, Row
from studies.shared.analysis import (
    OF_DEFAULT,
    analyse,
    error_rows,
    read_simulated,
)
from studies.shared.simulated_combinations import SCREENED, TRUTH_MEMBERS, WORST, Combination

_numbered = cache(Combination.numbered)  # so that each truth is computed once


def studies(block_sizes: Sequence[int]) -> list[Study]:
    settings = OF_DEFAULT | {"truth_members": TRUTH_MEMBERS}
    screened, worst = (grid(combination=x) for x in (SCREENED, WORST))
    return [
        Study("combinations", screened, 10, coverage, settings),
        Study("combinations-worst", worst, 400, coverage, settings),
    ]


def coverage(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """The default intervals, in a study whose features were drawn at random."""
    study = _numbered(cell["combination"])
    table = study.table(np.random.default_rng(seed))
    data = read_simulated(table, block="block", unit="unit" if study.roles else None)
    return error_rows(study.truth, {"robust": analyse(data, study.question)})
