"""The estimators by name, each repeated over imputations where values are missing."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from cgnet.inference.analysis import Analysis, Estimator
from cgnet.inference.autog import AutoG
from cgnet.inference.estimates import Estimates, pooled
from cgnet.inference.robust.estimators import DoublyRobust, Robust
from cgnet.numerics import Array

ESTIMATORS: dict[str, type[Estimator]] = {kind.name: kind for kind in (Robust, AutoG, DoublyRobust)}


def answer_by(kind: type[Estimator], analysis: Analysis) -> Estimator:
    return Imputed(kind, analysis) if kind.imputes(analysis) else kind(analysis)


class Imputed(Estimator):
    """Another estimator, pooled over imputations. To save memory, it keeps only the first fit."""

    def __init__(self, kind: type[Estimator], analysis: Analysis) -> None:
        self.analysis, self._kind = analysis, kind
        self._copies = kind.imputed(analysis)
        self._first = kind(self._copies[0])
        self.name, self.needs_resamples = kind.name, kind.needs_resamples
        self.rests_on_graph = kind.rests_on_graph
        self.description = (
            f"{self._first.description} Missing values were imputed {len(self._copies)} times from "
            "the member's own and the others' variables, and the results pooled by Rubin's rules."
        )

    @cached_property
    def _by_copy(self) -> list[Estimates]:
        return [one.effects for one in self._each()]

    @property
    def effects(self) -> Estimates:
        return pooled(self._by_copy)

    @property
    def simulation_error(self) -> Array:
        values = [one.value for one in self._by_copy]
        of_imputing = np.std(values, axis=0) / np.sqrt(max(len(values) - 1, 1))
        return np.maximum(of_imputing, self._first.simulation_error / np.sqrt(len(values)))

    @property
    def allows_spillover(self) -> bool:
        return self._first.allows_spillover

    @property
    def regression(self) -> pd.DataFrame:
        tables = pd.concat([one.regression for one in self._each()])
        return tables.groupby(level=0, sort=False).mean().astype({"shrunk": bool})

    def notes(self, effects: Estimates) -> tuple[str, ...]:
        return self._first.notes(effects)

    def curve(self, policies: Array) -> Estimates:
        return pooled([one.curve(policies) for one in self._each()])

    def unit_effects(self) -> Array | None:
        found = [one.unit_effects() for one in self._each()]
        return None if found[0] is None else np.mean(np.array(found), axis=0)

    def _each(self) -> Iterator[Estimator]:
        yield self._first
        yield from map(self._kind, self._copies[1:])
