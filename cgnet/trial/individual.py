"""Trials that randomise people one by one, in blocks or on a network.

The effects are contrasts between exposures, as in Aronow and Samii (2017). The test of no
spillover is that of Athey, Eckles and Imbens (2018).
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import eye_array

from cgnet.inference.dependence import FEW_BLOCKS
from cgnet.messages import AssumptionWarning, Message, PositivityWarning, option
from cgnet.numerics import Array, Sparse
from cgnet.trial.design import Comparison, Condition, Design
from cgnet.trial.lottery import REDRAWS, Lottery, Rng, indicators, random_places
from cgnet.trial.table import People
from cgnet.trial.variance import Pieces, Variances, by_block, on_network

#: A chance that is found by redrawing counts as 0 unless it came up this often.
OFTEN_ENOUGH = 10
#: Neighbours' treatments are too alike for chance if they are so by this many standard errors.
TOO_ALIKE = 6
#: Blocks are not independent if more than this share of the ties run between them.
CROSSING = 0.05
#: Only someone whose chance of a condition is below this may be left out for that.
UNLIKELY = 0.05
#: A variance should rest on at least this many independent observations.
ENOUGH = 20


class Individual(Design):
    """A person's *circle* is themselves and their neighbours: the block, unless there are ties."""

    def __init__(
        self, people: People, ties: Sparse | None, mapping: Callable[[Array], Any] | None, rng: Rng
    ) -> None:
        super().__init__(people)
        self.ties, self.mapping = ties, mapping
        if ties is None:
            self._circles, self._circle = indicators(people.block), people.block
        else:
            self._circles, self._circle = (
                (ties + eye_array(len(people))).tocsr(),
                np.arange(len(people)),
            )
        self.degree = self.over_neighbours(np.ones(len(people)))
        self.lottery = Lottery(people.treated, people.stratum, people.probability, people.rank)
        self._check_lottery()
        if ties is not None:
            crossing = np.mean(np.diff(people.block[np.array(ties.nonzero())], axis=0) != 0)
            blocks = len(np.unique(people.block[people.known]))
            self.by_block = blocks >= FEW_BLOCKS and crossing <= CROSSING
        if mapping is not None:
            self._check_reach(rng)
        self.chance_exposed, self.chance_unexposed = self._chances(rng)
        self.is_exposed = self.exposed(people.treated)
        if self.is_exposed[(people.treated == 0) & (self.degree > 0)].all() and self.degree.any():
            crowded = "Every untreated person with neighbours is exposed. In Python, "
            stricter = " can ask for more, such as a treated share of over half."
            self.warnings.append(PositivityWarning.saying(crowded, option("exposure"), stricter))

    def over_neighbours(self, values: Array) -> Array:
        """For each person, the sum of their neighbours' values."""
        return (self._circles @ values)[self._circle] - values

    def exposed(self, treated: Array) -> Array:
        """The exposure mapping."""
        if self.mapping is None:
            return self.over_neighbours(treated) > 0
        found = np.asarray(self.mapping(treated.copy()))
        if found.shape != treated.shape or not ((found == 0) | (found == 1)).all():
            must = f" must return True or False for each of the {len(treated):,} rows, in order."
            raise ValueError(Message("The function in ", option("exposure"), must))
        return found.astype(bool)

    def comparisons(self) -> Iterator[Comparison]:
        treated, exposed = self.people.treated == 1, self.is_exposed
        own = (
            Condition("treated", treated, self.lottery.chance(1)),
            Condition("untreated", ~treated, self.lottery.chance(0)),
        )
        others = (
            Condition("untreated and exposed", ~treated & exposed, self.chance_exposed),
            Condition("untreated and unexposed", ~treated & ~exposed, self.chance_unexposed),
        )
        chance = np.minimum(own[0].chance, own[1].chance)
        is_fixed = self.lottery.probability is None  # then each stratum is sure to show both
        eligible = chance > 0 if is_fixed else likely_enough(chance, np.ones(len(chance)))
        yield Comparison("direct", 0, own, eligible, self._variances())
        together = self.degree + 1 if self.ties is None else np.ones(len(chance))
        eligible = likely_enough(np.minimum(self.chance_exposed, self.chance_unexposed), together)
        yield Comparison("spillover", 0, others, eligible, self._variances())

    def p_values(self, rng: Rng) -> dict[str, float]:
        """The statistics add up residuals, times own treatment and times the dose from others.

        The dose is the treated share of the neighbours, or else the user's exposure. Half of the
        people, drawn at random within each block, are focal. With their treatments held fixed,
        their outcomes could change only by spillover.
        """
        people = self.people
        place = random_places(people.block, people.rank, rng)
        focal = place < (np.bincount(people.block) / 2)[people.block]
        everyone = people.residual(np.ones(len(people), dtype=bool), people.stratum)
        of_focal = people.residual(focal & (self.degree > 0), people.treated)

        def test(lottery: Lottery, own: Array, from_others: Array) -> float:
            if self.mapping is None:  # each person's treatment is credited with those it reaches
                shares = from_others / np.maximum(self.degree, 1)
                reached = self._circles.T @ np.bincount(self._circle, shares) - shares
                scores = np.column_stack([own, reached])
                return lottery.p_value(lambda a: a @ scores, lottery.chance(1) @ scores, rng)

            def statistics(draws: Array) -> Array:
                return np.array([[a @ own, self.exposed(a) @ from_others] for a in draws])

            return lottery.p_value(statistics, None, rng)

        return {
            "no effect": test(self.lottery, everyone, everyone),
            "no spillover": test(self.lottery.holding(focal), 0 * of_focal, of_focal),
        }

    def words(self) -> list[str]:
        people, columns = self.people, self.people.columns
        blocks = f"their block ({', '.join(map(str, columns.block))})"
        neighbours = f"the rest of {blocks}" if self.ties is None else "those tied to them"
        rule = "any neighbour is treated" if self.mapping is None else "the given mapping says so"
        found = [
            f"People were treated ({columns.treatment}) at random, {self.how(self.lottery)}.",
            f"A person's neighbours are {neighbours}, and they are exposed if {rule}.",
        ]
        for value, name in (1, "treated"), (0, "untreated"):
            members = people.treated == value
            missing = np.count_nonzero(members & ~people.known)
            lost = f", and the outcome is missing for {missing:,} of them" if missing else ""
            found.append(f"{members.sum():,} were {name}{lost}.")
        return found

    def _chances(self, rng: Rng) -> tuple[Array, Array]:
        """Each person's chances of being untreated and exposed, and untreated and unexposed."""
        if self.mapping is None:
            untreated = self.lottery.chance(0)
            unexposed = self.lottery.chance_of_none(self._circles)[self._circle]
            could_be_exposed = self.over_neighbours(1.0 * (untreated < 1)) > 0
            exposed = np.where(could_be_exposed, untreated - unexposed, 0)
            return np.where(exposed > 1e-9, exposed, 0), unexposed  # the rest is rounding
        chances = np.zeros((2, len(self.people)))
        for draws, weights in self.lottery.assignments(rng):
            is_exposed = np.array([self.exposed(treated) for treated in draws])
            chances += weights @ (np.array([is_exposed, ~is_exposed]) & (draws == 0))
        if not self.lottery.is_small:
            chances[chances < (OFTEN_ENOUGH - 0.5) / REDRAWS] = 0
        return chances[0], chances[1]

    def _variances(self) -> Variances:
        people = self.people
        if self.ties is None or self.by_block:
            return partial(by_block, people.block, Pieces.alone(people.n_blocks))
        return partial(on_network, (self.ties + self.ties.T).astype(bool).tocsr())

    def _check_lottery(self) -> None:
        """Refuse or doubt a lottery of people if the treatments do not look like its result."""
        people, name = self.people, self.people.columns.treatment
        self.check_coins(self.lottery)
        chance = self.lottery.chance(1)
        advice = Message(
            "If chances differed, give ", option("strata"), " or ", option("probability")
        )
        self.check_subgroups(chance, Message(advice, "."))
        spread = np.sqrt(chance * (1 - chance))
        arm = Message(
            "If whole blocks were randomised, name the column of their ", option("arm"), "."
        )
        if not (spread.any() and np.ptp(people.treated)):
            where = " within any stratum" if people.columns.strata else ""
            raise ValueError(Message(f"{name!r} does not vary at random{where}. ", arm))
        surprise = (people.treated - chance) / np.where(spread > 0, spread, 1)
        pairs = (spread > 0) @ self.over_neighbours(1.0 * (spread > 0))
        alike = surprise @ self.over_neighbours(surprise) / np.sqrt(2 * max(pairs, 1))
        unanimous = (self.over_neighbours(people.treated) == people.treated * self.degree).all()
        if alike > TOO_ALIKE and unanimous:
            raise ValueError(Message(f"All neighbours have the same {name!r}. ", arm))
        if alike > TOO_ALIKE:
            doubt = f"Neighbours have the same {name!r} more often than this design would give, so "
            doubt += "the spillover and the tests may be wrong. "
            self.warnings.append(AssumptionWarning.saying(doubt, arm, " ", advice, "."))

    def _check_reach(self, rng: Rng) -> None:
        """The variance needs a mapping that looks only at neighbours. Try changing some others."""
        people, before = self.people, self.exposed(self.people.treated)
        for count in np.geomspace(1, len(people), 40):
            changed = rng.random(len(people))[people.rank] < count / len(people)
            near = changed | (self.over_neighbours(1.0 * changed) > 0)
            if self.by_block:
                near |= np.isin(people.block, people.block[changed])
            if (self.exposed(people.treated ^ changed) != before)[~near].any():
                wrong = (
                    " depends on more than a person's neighbours. It gets the treatments in the "
                )
                wrong += "order of the table's rows. Tie each person to all whom it looks at, in "
                raise ValueError(
                    Message("The function in ", option("exposure"), wrong, option("edges"), ".")
                )


def likely_enough(chance: Array, together: Array) -> Array:
    """Mark the people whose chance of their less likely condition is not too small.

    Someone with a small chance p seldom turns up, and then counts for 1 / p people. Trials in which
    they do not turn up miss both their outcomes and their variance. If m people come ``together``,
    the variance rests on about sum(m / p)^2 / sum((m / p)^3) independent observations. We keep as
    many people as leave enough of those, or else as leave the most. This looks only at the design.
    """
    chance = chance.round(8)
    levels, level = np.unique(-chance[chance > 0], return_inverse=True)
    if not len(levels):
        return chance > 0
    weight = together[chance > 0] / chance[chance > 0]
    worth = np.bincount(level, weight).cumsum() ** 2 / np.bincount(level, weight**3).cumsum()
    worth[: max(np.count_nonzero(-levels >= UNLIKELY) - 1, 0)] = 0
    return chance >= -levels[np.flatnonzero(worth >= min(ENOUGH, worth.max()))[-1]]
