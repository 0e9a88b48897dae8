"""The paper's estimator: auto-g-computation on the learned graph, taken as the truth.

The method is that of Tchetgen Tchetgen, Fulcher and Shpitser (2021).
"""

from dataclasses import replace
from functools import cached_property
from itertools import cycle

import numpy as np
import pandas as pd

from cgnet.data.variables import COVARIATE, OUTCOME
from cgnet.inference.analysis import Analysis, Estimator
from cgnet.inference.estimates import Estimates
from cgnet.inference.positivity import positivity_notes, unidentified
from cgnet.model.effects import Effects, observed_draws
from cgnet.model.fitting import needs_imputing
from cgnet.numerics import Array
from cgnet.score.conditionals import SEPARATION


class AutoG(Estimator):
    name = "auto-g"
    description = (
        "The model is a chain graph, and the method is auto-g-computation, as in Bhattacharya, "
        "Malinsky and Shpitser. It assumes that every tie missing from the graph is exactly zero, "
        "and that each conditional distribution is a logistic or linear regression."
    )
    needs_resamples = rests_on_graph = True
    ebic = 0.0

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        model = analysis.outcome_model.distribution
        draws = int(analysis.effort * observed_draws(analysis.data.n_blocks))
        self._effects = Effects(model, None, analysis.average, draws, analysis.seed)

    @classmethod
    def imputes(cls, analysis: Analysis) -> bool:
        return needs_imputing(analysis.learned.graph, analysis.data)

    @classmethod
    def imputed(cls, analysis: Analysis) -> list[Analysis]:
        """All share one graph. Each imputes the outcomes too, from its own seed, as it fits."""
        copies, known = cycle(analysis.imputed), analysis.learned
        seeds = analysis.seed + np.arange(analysis.n_imputations)
        return [replace(next(copies), known=known, seed=seed) for seed in seeds.tolist()]

    @property
    def effects(self) -> Estimates:
        lost = unidentified(self.analysis.data, *self.analysis.chances)
        return Estimates(np.where(lost, np.nan, self._table["estimate"]))

    @property
    def simulation_error(self) -> Array:
        return self._table["simulation_error"].to_numpy()

    @property
    def allows_spillover(self) -> bool:
        tier, ties = self.analysis.data.layout.variable_tier, self.analysis.learned.graph.adjacency
        return ties.types[tier == OUTCOME][:, tier != COVARIATE].any()

    def notes(self, effects: Estimates) -> tuple[str, ...]:
        analysis, (search, graph, _) = self.analysis, self.analysis.learned
        notes, of_fit = search.warnings if search else (), analysis.outcome_model.warnings
        said = any(note.startswith(SEPARATION) for note in notes)
        notes += tuple(note for note in of_fit if not (said and note.startswith(SEPARATION)))
        return notes + positivity_notes(analysis.data, graph, *analysis.chances)

    def curve(self, policies: Array) -> Estimates:
        return Estimates(self._effects.curve(policies))

    def unit_effects(self) -> Array:
        return self._effects.response(self.analysis.chances[0]).effect

    def refined(self, error: Array) -> Estimator:
        """Simulate longer, up to a limit, until that error is a tenth of the sampling error."""
        answer = self
        for effort in (4, 16, 64):
            if (answer.simulation_error > error / 10 + 1e-9).any():
                answer = AutoG(replace(self.analysis, known=self.analysis.learned, effort=effort))
        return answer

    @cached_property
    def _table(self) -> pd.DataFrame:
        with_errors = self.analysis.effort >= 1  # they take longer, and a resample needs none
        return self._effects.table(self.analysis.policy, self.analysis.versus, with_errors)
