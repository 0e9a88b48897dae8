"""The effects of a policy under a model.

With mu(a; p) the mean outcome of a unit set to a while the others follow the policy p, and q
the comparison::

    overall = mu(p) - mu(q)            direct = mu(1; p) - mu(0; p)
    spillover = mu(0; p) - mu(0; q)    total = mu(1; p) - mu(0; q)

Against "natural", q is the treated share, and the overall effect is mu(p) - E[Y].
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
from cgnet.model.worlds import World, drawn_world, listed_world, observed_world
from cgnet.numerics import Array, one_thread

EFFECTS = ["overall", "direct", "spillover", "total"]
AVERAGES = ("blocks", "individuals")
#: A simulation runs in at least this many independent batches, whose spread gives its error.
BATCHES = 8
#: A batch has at most this many draws, which bounds the memory.
LARGEST_BATCH = 2**15
#: The default number of draws when covariates come from the model.
MODEL_DRAWS = 2**16
UNMIXED = (
    "The {0}–{0} ties are so strong that the Gibbs chains may not have mixed, and the simulation "
    "error does not allow for that. Try a sparser graph."
)


def contrasts(new: Any, old: Any, untreated: Any, treated: Any, untreated_before: Any) -> list[Any]:
    """The four effects, from mu(p), mu(q), mu(0; p), mu(1; p) and mu(0; q)."""
    return [
        new - old,
        treated - untreated,
        untreated - untreated_before,
        treated - untreated_before,
    ]


def observed_draws(n_blocks: int) -> int:
    """The default number of draws when covariates come from this many observed blocks."""
    return max(8192, 4 * n_blocks)


class _Batch(NamedTuple):
    world: World
    seed: int
    draws: int


class Effects:
    """Evaluate policies under one model. All of them get the same random numbers.

    The arguments are those of ``Model.effects``. ``notes`` holds any doubt about the simulations
    that have been run so far.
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
        self.notes: tuple[str, ...] = ()
        most_batches = max(BATCHES, ceil(draws / LARGEST_BATCH))
        self._seeds = generator(seed).integers(2**63, size=most_batches)
        with one_thread():
            #: The blocks to average over, or None if each batch must draw its own.
            self.world = (
                listed_world(model, self._seeds[0])
                if data is None
                else observed_world(model, data, average)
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
            q = np.full_like(p, batch.world.treated) if given is None else given
            new, old = self._respond(batch, p), self._respond(batch, q)
            overall = new.mean.mean() - (batch.world.outcome if given is None else old.mean.mean())
            direct = new.effect.diagonal().mean()
            spillover = _if_untreated(new, p) - _if_untreated(old, q)
            rows.append([overall, direct, spillover, direct + spillover])
        return np.array(rows) * self.layout.outcome.scale

    def overall(self, policy: Policy, versus: Policy) -> float:
        """The overall effect alone, which takes half the simulation."""
        p, given = parse_policies(self.layout, policy, versus)
        differences = []
        for batch in self._batches():
            old = batch.world.outcome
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
        if self.world is not None and self.world.exact:
            yield _Batch(self.world, seed=0, draws=1)
            return
        count = max(least, ceil(self.draws / LARGEST_BATCH))
        draws = ceil(self.draws / count)
        for seed in self._seeds[:count]:
            world = self.world or drawn_world(self.model, draws, seed, self.average)
            yield _Batch(world, seed // 2, draws)  # a stream apart from the world's

    def _respond(self, batch: _Batch, policy: Array, effects: bool = True) -> Response:
        """The response by focal unit, averaged over the sizes of block."""
        exposure, rng = self.layout.exposure, np.random.default_rng(batch.seed)
        mean, effect = np.zeros(len(policy)), np.zeros((len(policy),) * 2)
        for size, share, population in batch.world.strata:
            if not population.mixes:
                self.notes = (UNMIXED.format(self.layout.outcome.name),)
            chances, draws = policy[exposure.focal_of(size)], int(batch.draws * share) + 1
            with one_thread():
                by_member = population.respond(chances, rng, draws, effects)
            its_mean, its_effect = exposure.by_focal(*by_member)
            mean += share * its_mean
            effect += share * its_effect
        return Response(mean, effect)


def _if_untreated(response: Response, policy: Array) -> float:
    """mu(0; p), from mu(p) = mu(0; p) + p * direct effect, which holds for each unit."""
    return (response.mean - policy * response.effect.diagonal()).mean()
