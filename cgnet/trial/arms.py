"""Trials that put whole blocks into arms, and may then treat some of the people in each.

The effects of such a two-stage trial are those of Hudgens and Halloran (2008), with people
counting equally, as in Basse and Feller (2018).
"""

from collections.abc import Iterator
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from cgnet.data.words import NO, fold
from cgnet.messages import Message, counted, option, option_with, some
from cgnet.numerics import Array
from cgnet.trial.design import Comparison, Condition, Design
from cgnet.trial.lottery import Lottery, Rng, indicators, random_places
from cgnet.trial.table import People
from cgnet.trial.variance import Pieces, by_block

#: The labels that plainly mean control.
CONTROLS = NO | {"control", "controls", "ctrl", "pure control", "placebo", "none", "untreated"}


class Arms(Design):
    """``lottery`` gave each block its arm. ``share`` is each person's chance of treatment in it."""

    def __init__(self, people: People, control: Any) -> None:
        super().__init__(people)
        columns = people.columns
        self.arm = self._by_block(people.arm.number, columns.arm)
        stratum = self._by_block(people.stratum, some(columns.strata))
        self.control = _control(people, control)
        self.sizes = np.bincount(people.block)
        self.two_stage = columns.treatment is not None
        self.lottery = Lottery(self.arm, stratum, None, np.arange(people.n_blocks))
        if people.probability is not None and not self.two_stage:
            self.lottery = self._coins(people.probability)
        elif (lacking := self.lottery.counts == 0).any():
            self._refuse_strata(lacking)
        if self.two_stage:
            self._second_stage()

    def comparisons(self) -> Iterator[Comparison]:
        people, control = self.people, self.control
        possible = cache(self._possible)

        def compare(effect: str, *sides: tuple[int, int | None]) -> Iterator[Comparison]:
            """Each side is an arm, and any treatment in it."""
            first, second = (self._condition(*side) for side in sides)
            if first.members.any() and second.members.any():
                arms = [arm for arm, _ in sides]
                eligible = possible(*sides[0]) & possible(*sides[1])
                variances = partial(by_block, people.block, self._pieces(arms))
                yield Comparison(effect, arms[0], (first, second), eligible, variances)

        arms = range(len(people.arm.values))
        others = [arm for arm in arms if arm != control]
        for arm in others:
            yield from compare("overall", (arm, None), (control, None))
        if self.two_stage:
            for arm in arms:
                yield from compare("direct", (arm, 1), (arm, 0))
            for arm in others:
                yield from compare("spillover", (arm, 0), (control, 0))
            for arm in others:
                yield from compare("total", (arm, 1), (control, 0))

    def p_values(self, rng: Rng) -> dict[str, float]:
        """Two stages give two tests of no effect, which Bonferroni's rule combines."""
        people, everyone = self.people, np.ones(len(self.people), dtype=bool)
        between = self._between_arms(self.lottery, people.residual(everyone, people.stratum), rng)
        if not self.two_stage:
            return {"no effect": between}
        scores = (indicators(people.arm.number) * people.residual(everyone, people.block)).T.tocsr()
        chance = self.within.chance(1)
        within = self.within.p_value(lambda treated: treated @ scores, chance @ scores, rng)
        no_effect = min(2 * between, 2 * within, 1.0) if (chance % 1).any() else between
        return {"no effect": no_effect, "no spillover": self._no_spillover(rng)}

    def words(self) -> list[str]:
        people, columns = self.people, self.people.columns
        found: list[str] = [
            f"Whole blocks ({', '.join(map(str, columns.block))}) were put into arms "
            f"({columns.arm}) at random, {self.how(self.lottery)}."
        ]
        if self.two_stage:
            how = "in fixed numbers" if self.within.probability is None else self.how(self.within)
            found.append(f"Within each block, people were then treated ({columns.treatment}) at "
                         f"random, {how}.")  # fmt: skip
        for arm, blocks in enumerate(np.bincount(self.arm)):
            members = people.arm.number == arm
            counts = f"{blocks:,} block{'s' * int(blocks != 1)} with {members.sum():,} people"
            if self.two_stage:
                counts += f", of whom {people.treated[members].mean():.0%} were treated"
            if missing := np.count_nonzero(members & ~people.known):
                counts += f". The outcome is missing for {missing:,}"
            role = ", the control," * (arm == self.control)
            found.append(Message("Arm ", people.arm.quoted(arm), f"{role} has {counts}."))
        return found

    def _by_block(self, values: Array, name: str | None) -> Array:
        """Each block's value of something that must be the same for all of its members."""
        people = self.people
        found = np.zeros(people.n_blocks, dtype=values.dtype)
        found[people.block] = values
        if (differs := found[people.block] != values).any():
            block = people.table[people.columns.block].iloc[differs.argmax()]
            count = counted(len(np.unique(people.block[differs])), "block")
            wrong = f"{name!r} must be the same throughout a block, but it varies within {count}, "
            wrong += f"such as {some(block)}. If blocks are numbered afresh within another column, "
            one_by_one = ". If people were randomised one by one, give "
            many = ". Over two such arms can be compared only by ignoring spillover, with each "
            many += "person as a block."
            advice = option("treatment"), " and leave out ", option("arm"), many
            raise ValueError(Message(wrong, "name both in ", option("block"), one_by_one, *advice))
        return found

    def _coins(self, probability: Array) -> Lottery:
        if len(self.people.arm.values) > 2:
            why = " is the chance of not being in the control, so it needs two arms. Name "
            advice = option("strata"), " that hold the blocks with the same chances instead."
            raise ValueError(Message(option("probability"), why, *advice))
        chance = self._by_block(probability, self.people.columns.probability)
        coins = Lottery(1 * (self.arm != self.control), 0 * self.arm, chance, self.lottery.rank)
        self.check_coins(coins)
        return coins

    def _refuse_strata(self, lacking: Array) -> None:
        people, (stratum, arm) = self.people, np.argwhere(lacking)[0]
        name = some(people.table[people.columns.strata].iloc[np.argmax(people.stratum == stratum)])
        raise ValueError(
            f"Each stratum needs a block in every arm, but {lacking.any(axis=1).sum():,} of the "
            f"{len(lacking):,} lack one. The stratum {name} has none in the arm "
            f"{people.arm.values[arm]!r}. If a block was lost, keep a row for it with no outcome. "
            "Otherwise leave out these strata, or analyse apart those that have the same arms."
        )

    def _second_stage(self) -> None:
        """Find each person's chance of treatment, given the arm of their block.

        It is the block's treated share. But a block in which nobody or everybody was treated shows
        only one condition. There it is the share among all the blocks of that size in that arm.
        """
        people = self.people
        self.within = Lottery(people.treated, people.block, people.probability, people.rank)
        self.check_coins(self.within)
        if people.probability is None:
            share = pd.Series(self.within.counts[:, 1] / self.sizes)
            alike = [self.arm, self.sizes]
            one_sided = share.isin([0, 1]).groupby(alike).transform("any")
            self.share = share.mask(one_sided, share.groupby(alike).transform("mean")).to_numpy()
            self.share = self.share[people.block]
        else:
            self.share = people.probability
        advice = "If everyone who was eligible was treated, leave out "
        self.check_subgroups(self.share, Message(advice, option("treatment"), "."))

    def _chance_of_arm(self, arm: int) -> Array:
        coins = self.lottery.probability is not None
        return self.lottery.chance(int(arm != self.control) if coins else arm)

    @cached_property
    def _chance_of_own_arm(self) -> Array:
        by_arm = [self._chance_of_arm(arm) for arm in range(len(self.people.arm.values))]
        return np.array(by_arm)[self.arm, np.arange(len(self.arm))][self.people.block]

    @cached_property
    def _chance_of_own_stages(self) -> Array:
        return self._chance_of_own_arm * np.where(self.people.treated, self.share, 1 - self.share)

    def _condition(self, arm: int, treated: int | None) -> Condition:
        people, name = self.people, Message("arm ", self.people.arm.quoted(arm))
        members = people.arm.number == arm
        if treated is None:
            return Condition(name, members, self._chance_of_own_arm)
        name = Message("treated in " if treated else "untreated in ", name)
        return Condition(name, members & (people.treated == treated), self._chance_of_own_stages)

    def _possible(self, arm: int, treated: int | None) -> Array:
        """Mark those who could have been in a condition.

        The chance of treatment in an arm is known only for its members. If it is 0 for some, the
        people of that kind in the other arm are left out too. A kind is a size of block or, where
        coins were tossed, a subgroup.
        """
        people, possible = self.people, (self._chance_of_arm(arm) > 0)[self.people.block]
        if treated is None:
            return possible
        in_arm, barred = people.arm.number == arm, self.share == 1 - treated
        if not (in_arm & barred).any():
            return possible
        kind = self.sizes[people.block] if people.probability is None else people.group.number
        return ~np.where(in_arm, barred, np.isin(kind, kind[in_arm & barred]))

    def _pieces(self, arms: list[int]) -> Pieces:
        """Blocks vary around the mean of their stratum and arm, unless they are alone in it.

        Then the whole stratum is one piece, as a matched pair is.
        """
        counts, stratum = self.lottery.counts, self.lottery.stratum
        if len(counts) == 1:
            return Pieces.alone(len(stratum))
        thin = (counts[:, arms] == 1).any(axis=1)[stratum]
        own = np.arange(len(stratum))
        _, first, piece = np.unique(
            np.where(thin, -1 - stratum, own), return_index=True, return_inverse=True
        )
        cell = stratum * counts.shape[1] + np.where(thin, 0, self.arm)
        return Pieces(piece, cell[first])

    def _between_arms(self, lottery: Lottery, residual: Array, rng: Rng) -> float:
        """The statistics are the arms' totals of the residuals."""
        totals = np.bincount(self.people.block, residual)
        arms = np.arange(lottery.counts.shape[1])
        means = np.array([lottery.chance(arm) @ totals for arm in arms.tolist()])
        return lottery.p_value(lambda drawn: (drawn[:, None] == arms[:, None]) @ totals, means, rng)

    def _no_spillover(self, rng: Rng) -> float:
        """Shuffle the arms of some untreated, focal people (Basse, Feller and Toulis, 2019).

        They are a random sample of their block, whose size must not depend on its arm. So each
        block gives the smallest share that any has untreated, and at least one person. Blocks
        with nobody untreated keep their arm. Whether that happens depends on their size, so the
        others of that size swap arms only with each other.
        """
        people, sizes = self.people, self.sizes
        if pd.Series(self.share).groupby(people.block).nunique().max() > 1:
            return np.nan  # the untreated are then no fair sample of their block
        untreated = self.within.counts[:, 0]
        has_any = untreated > 0
        in_use = np.isin(self.arm, self.arm[has_any])
        if len(np.unique(self.arm[in_use])) < 2:
            return np.nan
        wanted = np.maximum((sizes * (untreated / sizes)[has_any].min() + 1e-9).astype(int), 1)
        place = random_places(2 * people.block + people.treated, people.rank, rng)
        focal = (people.treated == 0) & (place < wanted[people.block])
        size = np.where(np.isin(sizes, sizes[in_use & ~has_any]), sizes, 0)
        cell = pd.Series(size).groupby([self.lottery.stratum, size]).ngroup().to_numpy(int)
        lottery = Lottery(self.arm, cell, None, self.lottery.rank).holding(~has_any)
        return self._between_arms(lottery, people.residual(focal, cell[people.block]), rng)


def _control(people: People, control: Any) -> int:
    """The number of the arm to compare with."""
    name, arms = people.columns.arm, people.arm.values
    if len(arms) < 2:
        advice = "To compare the treated with the untreated, give only "
        wrong = f"{name!r} has one value, so there are no arms to compare. "
        raise ValueError(Message(wrong, advice, option("treatment"), "."))
    words = [fold(arm).removesuffix(".0") for arm in arms]
    numbers = pd.to_numeric(pd.Series(words), errors="coerce")
    if control is not None:
        if (wanted := fold(control).removesuffix(".0")) in words:
            return words.index(wanted)
        if control in arms:  # as False is 0
            return arms.index(control)
        wrong = f"{name!r} has no arm {control!r}. "
    elif numbers.notna().all():
        return int(numbers.argmin())
    elif len(plain := [k for k, word in enumerate(words) if word in CONTROLS]) == 1:
        return plain[0]
    else:
        wrong = f"It is not clear which arm of {name!r} is the control. "
    advice = f"Choose from {some(map(repr, arms), 10)}, as in "
    raise ValueError(Message(wrong, advice, option_with("control", arms[0]), "."))
