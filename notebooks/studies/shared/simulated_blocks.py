"""Simulated studies with known effects, written with numpy, scipy and networkx alone.

Nothing here uses the library's model, so a mistake in that cannot hide in a test against these.
That is why they have samplers of their own. Most of them are outside that model too: with shared
levels, interactions, a probit or linear link, or contagion that runs for a few rounds and stops.

Arrays are [block, place]. A block smaller than the largest leaves its last places empty.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

from cgnet.numerics import Array

#: The true effects average over about this many members, in at least this many blocks.
TRUTH_MEMBERS, TRUTH_BLOCKS = 800_000, 40_000

Rng = np.random.Generator


class People(NamedTuple):
    """Everything about some blocks that is settled before treatment."""

    present: Array
    covariate: Array
    level: Array  # [block, 1]: standard normal, shared by a block and never observed
    more: Array  # [covariate, block, place]: any further standard normal covariates

    def others(self, values: Array) -> Array:
        """The sum over the rest of the block."""
        values = values * self.present
        return values.sum(axis=1, keepdims=True) - values

    def share(self, values: Array) -> Array:
        return self.others(values) / np.maximum(self.others(self.present), 1)


#: From people, their treatments and a generator, to the members' outcomes before any last noise.
Response = Callable[[People, Array, Rng], Array]
#: From people and a generator, to each member's chance of treatment.
Assignment = Callable[[People, Rng], Array | float]


def contrasts(overall: Any, new: Any, old: Any) -> dict[str, Any]:
    """The four effects, from a member's mean outcomes if untreated and treated, under each policy.

    This repeats the library's definitions on purpose, as an independent check on them.
    """
    return {
        "overall": overall,
        "direct": new[1] - new[0],
        "spillover": new[0] - old[0],
        "total": new[1] - old[0],
    }


@dataclass(frozen=True)
class Scenario:
    """A way to make data, and a question to ask of it.

    Attributes
    ----------
    sizes : tuple of int
        Each block takes one of these at random.
    blocks : tuple of int
        The numbers of blocks at which the coverage study runs the scenario.
    noise : float or None
        The standard deviation around a continuous outcome's mean, or None for a binary outcome.
    missing : float
        The share of outcomes that are lost, on average; more of the treated than of the rest.
    network : networkx.Graph, optional
        The true network, where a study asserts it.
    policy : float or "L"
        A chance of treatment for everyone, or each member's binary covariate.
    fixed : bool
        Whether the trial and the policies treat an exact share of each block.
    recorded : function
        The covariates as the analyst sees them, of which ``more`` are drawn beyond the first.
    """

    sizes: tuple[int, ...]
    response: Response
    assignment: Assignment = lambda people, rng: 0.5
    blocks: tuple[int, ...] = (100, 2000)
    roles: bool = False
    noise: float | None = None
    covariate: str | None = "continuous"
    missing: float = 0.0
    exposure: str = "share"
    policy: float | str = 0.7
    versus: float = 0.3
    network: nx.Graph | None = None
    fixed: bool = False
    more: int = 0
    recorded: Callable[[People], list[Array]] = lambda people: [people.covariate, *people.more]

    @property
    def question(self) -> dict[str, Any]:
        """The arguments of ``estimate`` that ask for the effects of ``truth``."""
        assignment = "fixed" if self.fixed else "independent"
        return {"policy": self.policy, "versus": self.versus, "assignment": assignment}

    def people(self, n: int, rng: Rng) -> People:
        sizes = np.array(self.sizes)[rng.integers(len(self.sizes), size=n)]
        present = np.arange(max(self.sizes)) < sizes[:, None]
        normal = rng.standard_normal(present.shape)
        covariate = (normal > 0).astype(float) if self.covariate == "binary" else normal
        level, more = rng.standard_normal((n, 1)), rng.standard_normal((self.more, *present.shape))
        return People(present, covariate, level, more)

    def treat(self, uniform: Array, chance: Array | float) -> Array:
        """Treat those who drew less than their chance, or a fixed share with the lowest draws."""
        if self.fixed:
            uniform = (uniform.argsort(axis=1).argsort(axis=1) + 0.5) / uniform.shape[1]
        return uniform < chance

    def table(self, n: int, rng: Rng) -> pd.DataFrame:
        """A study of n blocks, as a long table."""
        people = self.people(n, rng)
        shape = people.present.shape
        treated = self.treat(rng.random(shape), self.assignment(people, rng)) * people.present * 1.0
        mean = self.response(people, treated, rng)
        if self.noise is None:
            outcome = (rng.random(shape) < mean).astype(float)
        else:
            outcome = mean + self.noise * rng.standard_normal(shape)
        outcome = np.where(rng.random(shape) < self.missing * (0.5 + treated), np.nan, outcome)
        block, place = np.indices(shape).reshape(2, *shape)
        columns = {
            "block": block,
            "unit": place,
            **dict(zip(["L", "L2", "L3", "L4"], self.recorded(people), strict=False)),
            "A": treated,
            "Y": outcome,
        }
        table = pd.DataFrame({name: values[people.present] for name, values in columns.items()})
        return table.drop(columns=["unit"] * (not self.roles) + ["L"] * (self.covariate is None))

    @cached_property
    def truth(self) -> pd.DataFrame:
        """The four effects, with their Monte Carlo errors, when blocks count equally.

        In each block one member, taken in turn, has their own treatment set. Every comparison
        uses the same random numbers on both sides.
        """
        rng = np.random.default_rng(0)
        people = self.people(max(TRUTH_BLOCKS, TRUTH_MEMBERS // max(self.sizes)), rng)
        uniform, sizes = rng.random(people.present.shape), people.present.sum(axis=1)
        focal = np.arange(max(self.sizes)) == (np.arange(len(sizes)) % sizes)[:, None]

        def outcomes(policy: float | str, own: int | None = None) -> Array:
            chance = people.covariate if isinstance(policy, str) else policy
            treated = self.treat(uniform, chance)
            if own is not None:  # the focal member draws first or last, to keep a share fixed
                others = self.treat(np.where(focal, 1 - own, uniform), chance)
                treated = np.where(focal, own, others)
            mean = self.response(people, treated * people.present * 1.0, np.random.default_rng(1))
            return (mean * people.present).sum(axis=1) / sizes if own is None else mean[focal]

        new, old = [outcomes(self.policy, a) for a in (0, 1)], [outcomes(self.versus, 0)]
        by_block = contrasts(outcomes(self.policy) - outcomes(self.versus), new, old)
        if isinstance(self.policy, str):  # the others are never treated, so no effect on them shows
            del by_block["direct"], by_block["total"]
        return pd.DataFrame(by_block).agg(["mean", "sem"]).T.set_axis(["effect", "error"], axis=1)


# Responses


def identity(values: Array) -> Array:
    return values


def _after_rounds(field: Array, contagion: Array, rng: Rng) -> Array:
    """Members decide in turn for 12 rounds, leaning towards what their neighbours last chose."""
    field, y = field.T, np.full(field.T.shape, 0.5)
    for _ in range(12):
        for i, pull in enumerate(contagion):
            neighbours = np.flatnonzero(pull)
            chance = expit(field[i] + pull[neighbours] @ (y[neighbours] - 0.5))
            y[i] = rng.random(len(chance)) < chance
    return y.T


def _catching(people: People, treated: Array, rng: Rng) -> Array:
    """An infection, which is never undone: from outside, then for three rounds within the block."""
    escape = np.where(treated, 0.6, 1.0) * expit(0.5 * people.covariate)
    ill = rng.random(treated.shape) < 0.3 * escape
    for _ in range(3):
        ill |= rng.random(treated.shape) < 0.7 * escape * people.share(ill)
    return ill * 1.0


def _conforming(people: People, treated: Array, rng: Rng) -> Array:
    size = treated.shape[1]
    field = 0.5 * people.covariate - 0.8 * (treated - 0.5)
    return _after_rounds(field, 2.5 * (1 - np.eye(size)) / (size - 1), rng)


def _of_share(
    strength: float,
    link: Callable[[Array], Array] = expit,
    level: float = 0.5,
    covariates: float = 0.0,
) -> Response:
    """A response to the others' treated share and mean covariate, and a block's level."""

    def response(people: People, treated: Array, rng: Rng) -> Array:
        own = 0.5 * people.covariate - 0.8 * (treated - 0.5)
        exposure, around = people.share(treated - 0.5), people.share(people.covariate)
        return link(own + (strength * exposure + covariates * around) + level * people.level)

    return response


def _herd_immunity(people: People, treated: Array, rng: Rng) -> Array:
    """The risk collapses once about 60% of the others are vaccinated."""
    risk = expit(0.3 * people.covariate - 0.8 * treated + 0.3 * people.level)
    return risk * expit(12 * (0.6 - people.share(treated)))


# Assignments


def _two_stage(low: float, high: float) -> Assignment:
    return lambda people, rng: np.where(rng.random(people.level.shape) < 0.5, low, high)


def _arms(*shares: float) -> Assignment:
    return lambda people, rng: rng.choice(shares, people.level.shape)


def _by_covariates(people: People, rng: Rng) -> Array:
    return expit(0.6 * people.covariate + people.share(people.covariate))


def _by_role(people: People, rng: Rng) -> Array:
    return expit(np.linspace(-1, 1, people.present.shape[1]) + 0.5 * people.covariate)


def chance_by_square(covariate: Array) -> Array:
    return expit(0.5 * (np.minimum(covariate**2, 4) - 1))


# Whole scenarios. A matrix of ties is [member, member whose treatment or outcome acts on them].


def ring(size: int) -> Array:
    return nx.to_numpy_array(nx.cycle_graph(size))


def _with_roles(
    ties: Array,
    link: Callable[[Array], Array] = expit,
    contagion: Array | None = None,
    **options: Any,
) -> Scenario:
    """Roles with their own base rates, and A→Y ``ties``. Any contagion is at its equilibrium."""
    base = np.linspace(-0.4, 0.4, len(ties))

    def response(people: People, treated: Array, rng: Rng) -> Array:
        field = base + 0.5 * people.covariate - 0.8 * (treated - 0.5) + (treated - 0.5) @ ties.T
        if contagion is None:
            return link(field)
        if link is identity:
            shocks = rng.standard_normal(field.shape)  # which spread as everything else does
            return np.linalg.solve(np.eye(len(ties)) - contagion, (field + shocks).T).T
        return _after_rounds(field, contagion, rng)

    return Scenario((len(ties),), response, roles=True, **options)


def _on_ring(size: int, strength: float, **options: Any) -> Scenario:
    """Equal ties on a ring, which an analysis may be told."""
    return _with_roles(strength * ring(size), network=nx.cycle_graph(size), **options)


def _neighbours_confound(size: int) -> Scenario:
    def assignment(people: People, rng: Rng) -> Array:
        return expit(0.6 * people.covariate + 0.3 * people.covariate @ ring(size))

    def response(people: People, treated: Array, rng: Rng) -> Array:
        around = (0.3 * people.covariate + 0.3 * (treated - 0.5)) @ ring(size)
        return expit(0.5 * people.covariate - 0.8 * (treated - 0.5) + around)

    return Scenario((size,), response, assignment, roles=True, blocks=(100, 500, 2000))


def _confounded_by(cause: Callable[[People], Array], **options: Any) -> Scenario:
    """Blocks of four, in which one function of the covariates moves treatment and outcome."""

    def response(people: People, treated: Array, rng: Rng) -> Array:
        return cause(people) + 0.5 * treated + 0.5 * people.share(treated) + 0.5 * people.level

    return Scenario(
        (4,), response, lambda people, rng: expit(cause(people) / 2), noise=1.0, **options
    )


def _kang_schafer() -> Scenario:
    """The design of Kang and Schafer (2007), with a treatment effect, in blocks of four."""

    def recorded(people: People) -> list[Array]:
        z1, (z2, z3, z4) = people.covariate, people.more
        x = np.exp(z1 / 2), z2 / (1 + np.exp(z1)) + 10, (z1 * z3 / 25 + 0.6) ** 3
        return [*x, (z2 + z4 + 20) ** 2]

    def assignment(people: People, rng: Rng) -> Array:
        return expit(-people.covariate + np.tensordot([0.5, -0.25, -0.1], people.more, 1))

    def response(people: People, treated: Array, rng: Rng) -> Array:
        background = 210 + 27.4 * people.covariate + 13.7 * people.more.sum(axis=0)
        return background + 10 * treated + 10 * people.share(treated)

    return Scenario((4,), response, assignment, noise=1.0, more=3, recorded=recorded)


def _uneven(size: int, values: tuple[float, ...]) -> Array:
    """A ring whose ties take these strengths in turn."""
    ties = ring(size)
    ties[ties > 0] = np.resize(values, int(ties.sum()))
    return ties


STRENGTHS = {"no": 0.0, "faint": 0.1, "weak": 0.2, "moderate": 0.4, "strong": 0.8}
PATH, STAR = nx.to_numpy_array(nx.path_graph(4)), nx.to_numpy_array(nx.star_graph(5))

#: The scenarios of the coverage study, by name. They were fixed before it was run.
SCENARIOS: dict[str, Scenario] = {
    # Six on which the learned graph's own answer is confidently wrong
    "shared level": Scenario(
        (20,),
        lambda people, a, rng: 0.5 * a + 0.15**0.5 * people.level,
        noise=0.85**0.5,
        covariate=None,
        policy=0.6,
        versus=0.4,
        blocks=(60,),
    ),
    "two-stage trial": Scenario(
        (40,),
        lambda people, a, rng: 0.2 + 0.02 * people.share(a),
        _two_stage(0.25, 0.75),
        covariate=None,
        policy=0.75,
        versus=0.25,
        blocks=(130,),
    ),
    "faint ties between all": _with_roles(-0.1 * (1 - np.eye(7)), blocks=(500,)),
    "only the untreated gain": Scenario(
        (5,),
        lambda people, a, rng: 0.5 * a + 0.7 * (1 - a) * people.share(a),
        noise=1.0,
        covariate=None,
        blocks=(500,),
    ),
    "missing outcomes": Scenario(
        (4,),
        lambda people, a, rng: 0.5 * a + people.share(a),
        noise=1.0,
        covariate=None,
        missing=0.2,
        policy=1.0,
        versus=0.0,
        blocks=(500,),
    ),
    "counts in unequal blocks": Scenario(
        (2, 3, 4, 5, 6, 7, 8),
        lambda people, a, rng: expit(-0.5 + 0.2 * a + 0.1 * people.others(a) + people.level),
        covariate="binary",
        exposure="count",
        blocks=(500,),
    ),
    # Roles
    **{
        f"{name} ties on a ring of 8": _on_ring(8, strength, blocks=(30, 200, 2000))
        for name, strength in STRENGTHS.items()
    },
    "moderate ties on a ring of 32": _on_ring(32, 0.4, blocks=(30, 500)),
    "weak ties on a path": _with_roles(0.2 * PATH, ndtr, blocks=(30, 500)),
    "mixed strengths": _with_roles(_uneven(8, (1.2, 0.1, 0.1)), assignment=_by_role),
    "mixed signs": _with_roles(_uneven(8, (0.9, -0.6))),
    "neighbours' covariates confound": _neighbours_confound(6),
    "contagion on a star": _with_roles(
        0.5 * STAR, contagion=1.5 * STAR, assignment=_by_role, blocks=(60, 500, 2000)
    ),
    "contagion on a ring": _on_ring(8, 0.4, contagion=ring(8), blocks=(60, 500)),
    "continuous contagion on a ring of 16": _on_ring(
        16, 0.3, link=identity, contagion=0.25 * ring(16), noise=0.0, blocks=(30, 500)
    ),
    # Interchangeable members
    "no spillover": Scenario((6,), _of_share(0.0), blocks=(30, 2000)),
    "weak spillover": Scenario((6,), _of_share(0.4), blocks=(30, 2000)),
    "strong spillover": Scenario((6,), _of_share(2.0), blocks=(30, 2000)),
    "two-stage trial in blocks of 32": Scenario(
        (32,), _of_share(0.6), _two_stage(0.3, 0.7), blocks=(6, 12, 30, 500)
    ),
    "others' covariates confound": Scenario(
        (3, 4, 5, 6),
        _of_share(0.5, identity, covariates=1.0),
        _by_covariates,
        noise=1.0,
        blocks=(30, 2000),
    ),
    "many blocks of one": Scenario((1, 1, 1, 2, 3, 4, 5), _of_share(0.6, level=1.0)),
    "conformity": Scenario((6,), _conforming, blocks=(60, 2000)),
    "infection": Scenario((3, 4, 5, 6), _catching),
    # Covariates that do not act in a straight line
    "a confounder's square": _confounded_by(lambda people: people.covariate**2 - 1),
    "a confounder's logarithm": _confounded_by(
        lambda people: people.covariate, recorded=lambda people: [np.exp(people.covariate)]
    ),
    "two confounders' product": _confounded_by(
        lambda people: people.covariate * people.more[0], more=1
    ),
    "those who gain take the treatment": Scenario(
        (4,),
        lambda people, a, rng: people.covariate / 2 + a * (1 + people.covariate) + people.share(a),
        lambda people, rng: expit(people.covariate - 1),
        noise=1.0,
        policy=0.5,
        versus=0.2,
    ),
    "Kang and Schafer's covariates": _kang_schafer(),
    # Spillovers that bend
    "the spillover levels off": Scenario(
        (12,),
        lambda people, a, rng: 0.5 * a - np.exp(-6 * people.share(a)) + 0.3 * people.level,
        _arms(0, 0.25, 0.5, 0.75),
        noise=1.0,
        policy=0.75,
        versus=0.25,
        blocks=(60, 500),
    ),
    "herd immunity, within the arms": Scenario(
        (20,), _herd_immunity, _arms(0.1, 0.4, 0.7), policy=0.6, versus=0.2, blocks=(60, 500)
    ),
    "herd immunity, beyond the arms": Scenario(
        (20,), _herd_immunity, _arms(0.1, 0.3, 0.5), policy=0.8, versus=0.3, blocks=(60, 500)
    ),
    # Other questions
    "a fixed number treated": Scenario(
        (8,),
        _of_share(1.0),
        _arms(0.25, 0.5, 0.75),
        policy=0.75,
        versus=0.25,
        fixed=True,
        blocks=(30, 500),
    ),
    "treating the eligible": Scenario(
        (10,),
        lambda people, a, rng: a - people.covariate + people.share(a) + 0.5 * people.level,
        lambda people, rng: people.covariate * _arms(0, 0.5, 1)(people, rng),
        noise=1.0,
        covariate="binary",
        policy="L",
        versus=0,
        blocks=(30, 500),
    ),
}

#: For the study of double robustness: outcome and treatment both depend on a covariate's square.
SQUARED = Scenario(
    (3,),
    lambda people, a, rng: np.minimum(people.covariate**2, 4) + 0.5 * a + people.share(a),
    lambda people, rng: chance_by_square(people.covariate),
    noise=1.0,
    policy=0.6,
    versus=0.4,
)
