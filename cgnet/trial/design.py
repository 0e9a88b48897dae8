"""What the two kinds of design have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgnet.messages import Message, option
from cgnet.numerics import Array
from cgnet.trial.lottery import Lottery, Rng, contradiction
from cgnet.trial.table import People
from cgnet.trial.variance import Variances


class Condition(NamedTuple):
    """A situation in which the assignment can put a person."""

    name: str
    members: Array  # marks those who are in it
    chance: Array  # of being in it, which has to be right only for the members


class Comparison(NamedTuple):
    """An effect: the mean outcome of the ``eligible`` in one condition, less that in another."""

    effect: str
    arm: int  # its number
    conditions: tuple[Condition, Condition]
    eligible: Array  # marks those who could have been in both
    variances: Variances


class Design(ABC):
    """How a trial was randomised. ``warnings`` hold any doubts that the data cast on that."""

    by_block = True  # whether the variance takes the blocks to be independent

    def __init__(self, people: People) -> None:
        self.people = people
        self.warnings: list[str] = []

    @abstractmethod
    def comparisons(self) -> Iterator[Comparison]: ...

    @abstractmethod
    def p_values(self, rng: Rng) -> dict[str, float]:
        """By hypothesis."""

    @abstractmethod
    def words(self) -> list[str]:
        """Some sentences that describe the design."""

    def check_coins(self, lottery: Lottery) -> None:
        """Refuse probabilities that the treatments contradict, overall or in any part."""
        if (chance := lottery.probability) is None:
            return
        wrong = f"The data contradict the probabilities in {self.people.columns.probability!r}"
        advice = "Give each one's chance of being treated, as the lottery set it."
        if impossible := np.count_nonzero(chance == 1 - lottery.drawn):
            raise ValueError(f"{wrong}: {impossible:,} had no chance of what they got. {advice}")
        tenth = np.floor(10 * chance + 1e-9).astype(int)
        if found := contradiction(lottery.drawn, chance, 0 * tenth):
            raise ValueError(f"{wrong}: {found[1]}. {advice}")
        if found := contradiction(lottery.drawn, chance, tenth):
            raise ValueError(f"{wrong}: of those near {found[0] / 10}, {found[1]}. {advice}")

    def check_subgroups(self, chance: Array, advice: str) -> None:
        """Refuse a design in which people's treatment depended on their subgroup, unannounced."""
        people = self.people
        if people.columns.by and (
            found := contradiction(people.treated, chance, people.group.number)
        ):
            where = f"where {people.columns.by!r} is {people.group.values[found[0]]!r}, {found[1]}"
            wrong = f"The data contradict the design: {where}. "
            after = " must have been measured before treatment. "
            raise ValueError(Message(wrong, "The column for ", option("by"), after, advice))

    def how(self, lottery: Lottery) -> str:
        """The end of a sentence that says how a lottery went."""
        columns = self.people.columns
        if lottery.probability is not None:
            return f"independently, with the chances in {columns.probability}"
        if not columns.strata:
            return "in fixed numbers"
        strata = f"{len(lottery.counts):,} strata ({', '.join(map(str, columns.strata))})"
        return f"in fixed numbers within each of {strata}"
