"""Do the intervals of ``analyze_trial`` cover, and do its tests keep their level?

Each design has one population, whose potential outcomes are fixed. A replicate draws only the
assignment. The populations are awkward on purpose: outcomes depend on the size of a block, on the
stratum and on the number of ties, neighbours share shocks, and effects differ between people.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from cgnet import CgnetWarning, Trial, analyze_trial
from cgnet.experiments import Study, grid
from cgnet.experiments.runs import Cell, Row
from cgnet.numerics import Array

Rng = np.random.Generator


@dataclass(frozen=True)
class Design:
    """A trial. With no ``arms``, it randomises people one by one."""

    arms: Sequence[Sequence[int]] = ()  # for each stratum, the number of blocks in each arm
    shares: Sequence[float] = ()  # treated in each arm, or else in each stratum of people
    blocks: int = 0  # if there are no arms
    sizes: tuple[int, int] = (10, 10)  # the least and the most, with small ones commoner
    largest: int = 0  # the size of the first block, if it is out of all proportion
    network: str = ""
    coins: bool = False
    outcome: str = "normal"
    missing: float = 0.0
    adjusted: bool = False
    subgroups: bool = False
    two_needed: bool = False  # whether it takes two treated neighbours to be exposed


PAIRS, UNEQUAL, HOMES = [[1, 1]], (3, 100), (1, 6)
DESIGNS = {
    "clusters: three arms": Design([[20, 20, 20]]),
    "clusters: unequal blocks": Design([[20, 20]], sizes=UNEQUAL),
    "clusters: eight unequal blocks": Design([[4, 4]], sizes=(10, 40)),
    "clusters: one huge block": Design([[15, 15]], largest=200),
    "clusters: three of thirty treated": Design([[27, 3]], sizes=(10, 40)),
    "clusters: matched pairs": Design(PAIRS * 15, sizes=(5, 40)),
    "clusters: pairs and larger strata": Design(
        [*PAIRS * 6, [3, 3], [4, 1], [2, 5]], sizes=(5, 40)
    ),
    "clusters: unequal chances, subgroups": Design(
        [[12, 3], [6, 6], [2, 10]], sizes=(5, 40), subgroups=True
    ),
    "clusters: coins": Design([[24, 6], [15, 15]], sizes=(5, 40), coins=True),
    "clusters: covariates, missing outcomes": Design(
        [[6, 6]] * 2, sizes=(5, 40), adjusted=True, missing=0.3
    ),
    "clusters: rare outcome": Design([[30, 10]], sizes=(10, 60), outcome="rare"),
    "clusters: outbreaks": Design([[20, 20]], sizes=(10, 60), outcome="outbreaks"),
    "clusters: skewed outcome": Design([[30, 30]], sizes=(5, 40), outcome="skewed"),
    "two stages: unequal blocks": Design([[15, 15, 15]], [0, 0.4, 0.8], sizes=(5, 100)),
    "two stages: twelve blocks": Design([[6, 6]], [0.3, 0.7], sizes=(10, 40)),
    "two stages: households": Design([[100, 100]], [0, 0.3], sizes=HOMES, outcome="binary"),
    "two stages: coins": Design([[60, 60]], [0.2, 0.6], sizes=HOMES, coins=True),
    "two stages: strata, subgroups": Design(
        [*PAIRS * 5, [8, 4], [3, 6]], [0, 0.5], sizes=(10, 40), subgroups=True, adjusted=True
    ),
    "two stages: rare outcome": Design([[20, 20]], [0, 0.5], sizes=(10, 60), outcome="rare"),
    "people: households": Design(shares=[0.4], blocks=300, sizes=HOMES),
    "people: unequal blocks": Design(shares=[0.3], blocks=300, sizes=(2, 25)),
    "people: few blocks": Design(shares=[0.1], blocks=15, sizes=(5, 15)),
    "people: unequal coins, subgroups": Design(
        shares=[0.1, 0.3, 0.7], blocks=300, sizes=HOMES, coins=True, subgroups=True
    ),
    "people: rare outcome": Design(shares=[0.3], blocks=400, sizes=HOMES, outcome="rare"),
    "network: small world": Design(shares=[0.3], network="small world"),
    "network: hubs": Design(shares=[0.2], network="hubs"),
    "network: ten stars": Design(shares=[0.2], network="stars", coins=True),
    "network: directed, with isolated people": Design(
        shares=[0.15, 0.4], network="directed", missing=0.3, adjusted=True
    ),
    "network: own exposure mapping": Design(shares=[0.3], network="small world", two_needed=True),
    "network: rare outcome": Design(shares=[0.2], network="hubs", outcome="rare"),
}
#: The number of people in a network.
PEOPLE = 600


def studies(block_sizes: Sequence[int]) -> list[Study]:
    cells = grid(design=list(DESIGNS))
    return [Study("trials", cells, 500, intervals), Study("trials-tests", cells, 100, tests)]


def intervals(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """Whether each interval of the last arm covers. It is blank where none was given."""
    population = populate(cell["design"])
    trial, row = population.run(np.random.default_rng(seed)), {}
    found = trial.tidy().drop_duplicates(["effect", "group"], keep="last")
    comparisons = {one.effect: one for one in trial.design.comparisons()}
    for one in found[found["group"].isin(["all", "few"])].itertuples():
        among = comparisons[one.effect].eligible & population.table["known"].to_numpy()
        among &= (population.table["group"] == "few").to_numpy() | (one.group == "all")
        first, second = (y[among].mean() for y in population.compared(one.effect))
        name = one.effect if one.group == "all" else f"{one.effect}_subgroup"
        row[name] = _covers(one.conf_low, first - second, one.conf_high)
        if "ratio" in found and one.group == "all":
            row[f"{name}_ratio"] = _covers(one.ratio_low, first / second, one.ratio_high)
    return [row]


def tests(cell: Cell, seed: np.random.SeedSequence) -> list[Row]:
    """Each test's p-value where its hypothesis is true, and nothing more."""
    population, rng = populate(cell["design"]), np.random.default_rng(seed)
    y = population.outcomes
    row = {
        "no_effect": replace(population, outcomes=0 * y + y[0, 0]).run(rng).p_values["no effect"]
    }
    if population.design.shares:
        row["no_spillover"] = replace(population, outcomes=0 * y + y[0]).run(rng).p_values.iloc[1]
    return [row]


@dataclass(frozen=True)
class Population:
    """``outcomes`` are by [arm or exposure, own treatment, person]."""

    design: Design
    table: pd.DataFrame
    ties: Any  # [person, neighbour]
    outcomes: Array
    chance: Array  # [arm, person]: of treatment

    def run(self, rng: Rng) -> Trial:
        design, table = self.design, self.table
        options: dict[str, Any] = {"by": "group"} if design.subgroups else {}
        options |= {"covariates": ["x", "size"]} if design.adjusted else {}
        options |= {"probability": "chance"} if design.coins else {"strata": "stratum"}
        options |= {"treatment": "a"} if design.shares else {}
        options |= {"exposure": self.exposed} if design.two_needed else {}
        people = np.arange(len(table))
        if design.arms:
            level, chance = self._arms(rng)
            chance = self.chance[level, people] if design.shares else chance
            a = self._treat(self.chance[level, people], table["block"], rng)
            options |= {"block": "block", "arm": "arm"}
        else:
            a, chance = self._treat(self.chance[0], table["stratum"], rng), self.chance[0]
            level = 1 * self.exposed(a)
            edges = pd.DataFrame(dict(zip(["target", "source"], self.ties.nonzero(), strict=True)))
            network = {"id": "id", "edges": edges, "directed": True}
            options |= network if design.network else {"block": "block"}
        y = np.where(table["known"], self.outcomes[level, a, people], np.nan)
        with warnings.catch_warnings(action="ignore", category=CgnetWarning):
            drawn = table.assign(arm=level, a=a, y=y, chance=chance)
            return analyze_trial(drawn, outcome="y", seed=rng, **options)

    def exposed(self, treated: Array) -> Array:
        return self.ties @ treated > self.design.two_needed

    @cached_property
    def chance_exposed(self) -> Array:
        """By simulation, with coins. It serves only to average the direct effects."""
        draws = np.random.default_rng(0).random((len(self.table), 2000)) < self.chance.T
        return self.exposed(1 * draws).mean(axis=1)

    def compared(self, effect: str) -> tuple[Array, Array]:
        """Each person's mean outcome in the two conditions of an effect."""
        y = self.outcomes
        if effect == "spillover":
            return y[-1, 0], y[0, 0]
        if not self.design.arms:
            direct = y[0] + self.chance_exposed * (y[1] - y[0])
            return direct[1], direct[0]
        in_arm = y[:, 0] + self.chance * (y[:, 1] - y[:, 0])
        pairs = {"overall": in_arm[[-1, 0]], "direct": y[-1, ::-1], "total": (y[-1, 1], y[0, 0])}
        return pairs[effect][0], pairs[effect][1]

    def _arms(self, rng: Rng) -> tuple[Array, Array]:
        """Each person's arm, and their chance of the last one."""
        strata = [np.repeat(np.arange(len(counts)), counts) for counts in self.design.arms]
        chance = np.concatenate([np.full(len(x), np.mean(x == x.max())) for x in strata])
        arm = np.concatenate([x[np.argsort(rng.random(len(x)))] for x in strata])
        if self.design.coins and not self.design.shares:
            arm = 1 * (rng.random(len(arm)) < chance)
        return arm[self.table["block"]], chance[self.table["block"]]

    def _treat(self, chance: Array, within: pd.Series, rng: Rng) -> Array:
        random = pd.Series(rng.random(len(chance)))
        if not self.design.coins:
            random = (random.groupby(within).rank() - 0.5) / within.groupby(within).transform(
                "size"
            )
        return 1 * (random.to_numpy() < chance)


@cache
def populate(name: str) -> Population:
    return _populate(DESIGNS[name], np.random.default_rng(list(name.encode())))


def _populate(design: Design, rng: Rng) -> Population:
    if design.network:
        ties, block = _network(design.network, rng), np.zeros(PEOPLE, dtype=int)
        shock = ties @ rng.standard_normal(PEOPLE) / np.sqrt(np.maximum(ties.sum(axis=1), 1))
        gain = ties @ rng.standard_normal(PEOPLE) / np.sqrt(np.maximum(ties.sum(axis=1), 1))
    else:
        blocks, (least, most) = design.blocks or int(np.sum(design.arms)), design.sizes
        sizes = (least * ((most + 1) / least) ** rng.random(blocks)).astype(int)
        sizes[0] = design.largest or sizes[0]
        block = np.repeat(np.arange(blocks), sizes)
        ties = sparse.csr_array((block[:, None] == block) - np.eye(len(block)))
        shock, gain = rng.standard_normal((2, blocks))[:, block]
    n, size = len(block), ties.sum(axis=1) + 1
    if design.arms:
        stratum = np.repeat(np.arange(len(design.arms)), np.sum(design.arms, axis=1))[block]
        shares = np.array(design.shares or [0] * len(design.arms[0]))[:, None]
        # A block of an arm that treats anyone has at least one treated member.
        chance = shares + 0 * size if design.coins else np.ceil(shares * size - 1e-9) / size
    else:
        stratum = rng.integers(len(design.shares), size=n)
        chance = np.array(design.shares)[stratum][None]
    x, noise, own = rng.standard_normal((3, n))
    of_stratum = rng.standard_normal(stratum.max() + 1)[stratum]
    few = rng.random(n) < np.where(stratum % 2, 0.1, 0.3)
    base = 0.6 * shock + 0.5 * of_stratum + 0.4 * np.log(size) + 0.6 * x + 0.7 * noise + 0.5 * few
    dose = np.linspace(0, 1, len(design.arms[0]) if design.arms else 2)[:, None, None]
    latent = base + dose * (0.3 + 0.2 * gain + 0.2 * few) + np.outer([0, 1], 0.4 + 0.3 * own)
    outbreak = latent + 4 * shock
    outcomes = {
        "normal": latent,
        "skewed": np.exp(latent / base.std()),
        "binary": 1.0 * (latent > np.quantile(base, 0.7)),
        "rare": 1.0 * (latent > np.quantile(base, 0.99)),
        "outbreaks": 1.0 * (outbreak > np.quantile(outbreak[0, 0], 0.92)),
    }[design.outcome]
    known = rng.random(n) >= 2 * design.missing * (x > 0)
    columns = {"block": block, "stratum": stratum, "size": size, "x": x, "known": known}
    table = pd.DataFrame(columns | {"id": np.arange(n), "group": np.where(few, "few", "most")})
    return Population(design, table, ties, outcomes, chance)


def _network(kind: str, rng: Rng) -> Any:
    people, graph = np.arange(PEOPLE), nx.empty_graph(PEOPLE)
    if kind == "small world":
        for step in 1, 2:
            far = rng.random(PEOPLE) < 0.1
            other = np.where(far, rng.integers(PEOPLE, size=PEOPLE), (people + step) % PEOPLE)
            graph.add_edges_from(zip(people, other, strict=True))
    elif kind == "hubs":  # the chance of being named falls as a power of one's number
        named = (PEOPLE * rng.random((2, PEOPLE)) ** 3).astype(int)
        graph.add_edges_from(zip(np.tile(people, 2), named.ravel(), strict=True))
    elif kind == "stars":
        graph.add_edges_from(zip(people, people % 10, strict=True))
        graph.add_edges_from(zip(people, rng.integers(PEOPLE, size=PEOPLE), strict=True))
    else:
        graph = nx.empty_graph(PEOPLE, nx.DiGraph)
        namer = np.repeat(people, rng.integers(5, size=PEOPLE).astype(int))
        named = (namer + rng.integers(1, 20, size=len(namer))) % PEOPLE
        graph.add_edges_from(zip(namer, named, strict=True))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return nx.to_scipy_sparse_array(graph)


def _covers(low: float, truth: float, high: float) -> int | None:
    return None if np.isnan(low) else int(low <= truth <= high)
