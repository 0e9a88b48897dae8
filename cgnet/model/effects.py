"""The effects of a policy under a model.

With mu(a; p) the mean outcome of a unit set to a while the others follow the policy p, and q
the comparison::

    overall = mu(p) - mu(q)            direct = mu(1; p) - mu(0; p)
    spillover = mu(0; p) - mu(0; q)    total = mu(1; p) - mu(0; q)

Against "natural", q is the treated share, and the overall effect is mu(p) - E[Y].

The four effects are those of Hudgens and Halloran (2008), here as treated less untreated.
"""

from collections.abc import Iterator
from math import ceil
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cgnet.checks import Seed, check_choice, check_count, generator
from cgnet.model.distribution import Distribution
from cgnet.model.gcomputation import Response
from cgnet.model.policies import Policy, parse_policies, parse_policy
from cgnet.model.sampling import UnmixedError
from cgnet.model.target_population import (
    TargetPopulation,
    drawn_target,
    listed_target,
    observed_target,
)
from cgnet.numerics import Array, one_thread

EFFECTS = ["overall", "direct", "spillover", "total"]
AVERAGES = ("blocks", "individuals")
#: A simulation runs in at least this many independent batches, whose spread gives its error.
BATCHES = 8
#: A batch has at most this many draws, which bounds the memory.
LARGEST_BATCH = 2**15
#: The default number of draws when covariates come from the model.
MODEL_DRAWS = 2**16


def compared(new: Any, old: Any, untreated: Any, treated: Any, untreated_before: Any) -> list[Any]:
    """The two sides of each effect, from mu(p), mu(q), mu(0; p), mu(1; p) and mu(0; q)."""
    return [
        (new, old),
        (treated, untreated),
        (untreated, untreated_before),
        (treated, untreated_before),
    ]


def contrasts(*means: Any) -> list[Any]:
    """The four effects, from the arguments of :func:`compared`."""
    return [first - second for first, second in compared(*means)]


def observed_draws(n_blocks: int) -> int:
    """The default number of draws when covariates come from this many observed blocks."""
    return max(8192, 4 * n_blocks)


class _Batch(NamedTuple):
    target: TargetPopulation
    seed: int
    draws: int


class Effects:
    """Evaluate policies under one model. All of them get the same random numbers.

    The arguments are those of ``Model.effects``.
    """

    def __init__(
        self,
        model: Distribution,
        covariates: str | None = None,
        average: str = "blocks",
        draws: int | None = None,
        seed: Seed = None,
    ) -> None:
        covariates = covariates or ("model" if model.data is None else "observed")
        check_choice("covariates", covariates, ("observed", "model"))
        check_choice("average", average, AVERAGES)
        if covariates == "observed" and model.data is None:
            raise ValueError('This model was not fitted to data. Use covariates="model".')
        data = model.data if covariates == "observed" else None
        if draws is None:
            draws = MODEL_DRAWS if data is None else observed_draws(data.n_blocks)
        check_count("draws", draws)
        self.model, self.layout, self.average, self.draws = model, model.layout, average, draws
        most_batches = max(BATCHES, ceil(draws / LARGEST_BATCH))
        self._seeds = generator(seed).integers(2**63, size=most_batches)
        with one_thread():
            #: The blocks to average over, or None if each batch must draw its own.
            self.target = (
                listed_target(model, self._seeds[0])
                if data is None
                else observed_target(model, data, average)
            )

    def table(self, policy: Policy, versus: Policy, errors: bool = True) -> pd.DataFrame:
        """The four effects. Their simulation ``errors`` need batches, which take longer."""
        batches = self._contrasts(policy, versus, BATCHES if errors else 1)
        error = batches.std(axis=0, ddof=1) / np.sqrt(len(batches)) if len(batches) > 1 else 0.0
        return pd.DataFrame({"estimate": batches.mean(axis=0), "simulation_error": error}, EFFECTS)

    def _contrasts(self, policy: Policy, versus: Policy, batches: int) -> Array:
        """[batch, effect], in the outcome's units."""
        p, given = parse_policies(self.layout, policy, versus)
        rows = []
        for batch in self._batches(batches):
            q = np.full_like(p, batch.target.treated) if given is None else given
            new, old = self._respond(batch, p), self._respond(batch, q)
            before = batch.target.outcome if given is None else old.mean.mean()
            rows.append(contrasts(new.mean.mean(), before, *_by_arm(new, p), _by_arm(old, q)[0]))
        return np.array(rows) * self.layout.outcome.scale

    def overall(self, policy: Policy, versus: Policy) -> float:
        """The overall effect alone, which takes half the simulation."""
        p, given = parse_policies(self.layout, policy, versus)
        differences = []
        for batch in self._batches():
            old = batch.target.outcome
            if given is not None:
                old = self._respond(batch, given, effects=False).mean.mean()
            differences.append(self._respond(batch, p, effects=False).mean.mean() - old)
        return float(np.mean(differences) * self.layout.outcome.scale)

    def response(self, policy: Array, effects: bool = True) -> Response:
        """Each unit's mean outcome, and the effect of each on each, in the outcome's units."""
        parts = [self._respond(batch, policy, effects) for batch in self._batches()]
        mean = np.mean([part.mean for part in parts], axis=0)
        effect = np.mean([part.effect for part in parts], axis=0)
        outcome = self.layout.outcome
        return Response(mean * outcome.scale + outcome.center, effect * outcome.scale)

    def curve(self, policies: Array) -> Array:
        """The mean outcome under each probability of treatment."""
        each = (parse_policy(self.layout, "policy", policy) for policy in policies)
        return np.array([self.response(policy, effects=False).mean.mean() for policy in each])

    def _batches(self, least: int = 1) -> Iterator[_Batch]:
        if self.target is not None and self.target.exact:
            yield _Batch(self.target, seed=0, draws=1)
            return
        count = max(least, ceil(self.draws / LARGEST_BATCH))
        draws = ceil(self.draws / count)
        for seed in self._seeds[:count]:
            target = self.target or drawn_target(self.model, draws, seed, self.average)
            yield _Batch(target, seed // 2, draws)  # a stream apart from the target's

    def _respond(self, batch: _Batch, policy: Array, effects: bool = True) -> Response:
        """The response by focal unit, averaged over the sizes of block."""
        n, rng = len(policy), np.random.default_rng(batch.seed)
        mean, effect = np.zeros(n), np.zeros((n, n))
        for size, share, population in batch.target.strata:
            if not population.mixes:
                raise UnmixedError(self.layout.outcome.name)
            chances, draws = np.resize(policy, size), int(batch.draws * share) + 1
            with one_thread():
                found = population.respond(chances, rng, draws, effects)
            # Without roles, the one focal unit stands for the mean over the members.
            mean += share * (found.mean if n > 1 else found.mean.mean())
            effect += share * (found.effect if n > 1 else found.effect.diagonal().mean())
        return Response(mean, effect)


def _by_arm(response: Response, policy: Array) -> tuple[float, float]:
    """mu(0; p) and mu(1; p), from mu(p) = mu(0; p) + p * direct effect for each unit."""
    direct = response.effect.diagonal()
    untreated = (response.mean - policy * direct).mean()
    return untreated, untreated + direct.mean()
