"""The data as the conditionals see them: the columns of all units, by observation."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgnet.numerics import Array


@dataclass(frozen=True, eq=False)
class Design:
    """Arrays whose last axis runs over observations.

    Attributes
    ----------
    columns : array
        A row for each of the layout's columns.
    degrees : array
        A row for each degree term: see ``Exposure.degree_terms``.
    block : array
        The block that each observation comes from.
    """

    columns: Array
    degrees: Array
    block: Array

    @cached_property
    def fitted_degrees(self) -> Array:
        """Mark the degree terms that vary, apart from those before. Each has a coefficient.

        The exposure to a variable moves with that variable's origin, or with which of its levels
        is called 1, in proportion to the degree. With this coefficient no result depends on that.
        """
        cov, kept = np.atleast_2d(np.cov(self.degrees, bias=True)), []
        for term in range(len(cov)):
            kept.append(cov[term, term] > 1e-10)
            if kept[-1]:  # take out of the later terms what this one explains
                cov = cov - np.outer(cov[term], cov[term]) / cov[term, term]
        return np.array(kept)

    @cached_property
    def median_degrees(self) -> Array:
        return np.median(self.degrees, axis=1)

    @cached_property
    def baselines(self) -> Array:
        """The predictors in every conditional: ones, then any degree terms, less their medians.

        So measured, a few blocks of an odd size bear on the degree's coefficient alone.
        """
        degrees = (self.degrees - self.median_degrees[:, None])[self.fitted_degrees]
        return np.vstack([np.ones(len(self.block)), degrees])

    def select(self, observations: Array) -> Design:
        columns = self.columns[:, observations]
        return Design(columns, self.degrees[:, observations], self.block[observations])
