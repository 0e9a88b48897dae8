"""The distribution of a block: covariates, then treatments given those, then outcomes."""

from dataclasses import dataclass, replace

import numpy as np

from cgnet.data.blocks import Blocks
from cgnet.data.grouping import Grouping
from cgnet.data.keys import Keys
from cgnet.data.layout import Layout
from cgnet.data.measured import Measured
from cgnet.data.variables import COVARIATE, OUTCOME, TIERS, TREATMENT
from cgnet.messages import Message, option
from cgnet.model.coefficients import Coefficients
from cgnet.model.sampling import MarkovField, draw, enumerate_states, sweeps_to_mix
from cgnet.numerics import Array, one_thread

BURN_IN = 100


class NoJointDistributionError(ValueError):
    """Gaussian conditionals whose precision matrix is not positive definite."""

    variable: str


@dataclass(frozen=True, eq=False)
class Distribution:
    """Conditionals that belong to one joint distribution. Any others are refused.

    Attributes
    ----------
    layout : Layout
    coefficients : Coefficients
    sizes : array
        Block sizes, each as likely as any other in the list.
    data : Blocks or None
        What it was fitted to.
    """

    layout: Layout
    coefficients: Coefficients
    sizes: Array
    data: Blocks | None = None

    def __post_init__(self) -> None:
        for tier in (COVARIATE, OUTCOME):
            self._check_joint(tier)

    @property
    def copied_tiers(self) -> range:
        """The tiers that cannot be drawn: up to the last variable that belongs to the block."""
        constant = () if self.data is None else self.data.block_variables
        return range(max((variable.tier + 1 for variable in constant), default=0))

    @property
    def mean_size(self) -> float:
        """The number of members in one draw, on average."""
        return float(self.layout.exposure.parts(self.sizes).mean())

    def slopes(self, targets: Array, sources: Array) -> Array:
        """[target, focal unit, source, unit]: the slopes between these features."""
        n_features, m = len(self.layout.feature_tier), self.layout.n_units
        cube = self.coefficients.slopes.reshape(n_features, m, n_features, m)
        return cube[targets, : self.layout.exposure.n_focal][:, :, sources]

    def weights(self, targets: Array, sources: Array, size: int) -> Array:
        """The slopes between these features of all members of a block, as a matrix."""
        return self.layout.exposure.expand(self.slopes(targets, sources), size)

    def by_member(self, by_column: Array, features: Array, size: int) -> Array:
        """Some coefficients, such as the intercepts, for these features of all members."""
        by_unit = by_column.reshape(-1, self.layout.n_units)[features]
        return by_unit[:, np.arange(size) % self.layout.exposure.n_focal].ravel()

    def tier(self, tier: int, size: int) -> MarkovField:
        """One tier of a block of this size. Its columns are in order of feature, then member."""
        layout, coefficients = self.layout, self.coefficients
        own, earlier = layout.feature_tier == tier, layout.feature_tier < tier
        exposure = layout.exposure
        # One observation for a block with roles, and otherwise one for each member.
        degrees = coefficients.degrees @ exposure.degree_terms(Grouping(np.array([size])))
        bias = (coefficients.intercept[:, None] + degrees).reshape(len(own), layout.n_units, -1)
        variable, columns = layout.feature_variable[own], np.arange(own.sum() * size)
        by_variable = [columns.reshape(-1, size)[variable == v] for v in np.unique(variable)]
        sets = exposure.independent_sets(size)
        return MarkovField(
            bias=bias[own, : exposure.n_focal].ravel(),
            parents=self.weights(own, earlier, size),
            coupling=self.weights(own, own, size),
            precision=self.by_member(coefficients.precision, own, size),
            nodes=[one[:, members] for one in by_variable for members in sets],
            rate=self.mixing_rate(tier),
            name=" and ".join(v.name for v in layout.variables if v.tier == tier),
        )

    def mixing_rate(self, tier: int) -> float:
        """A sweep shrinks what a tier's chain remembers of its start by this factor, at worst.

        This is Dobrushin's condition. Its predictors move a conditional mean by at most their
        summed slopes times its variance, which is at most 1/4 if binary and 1/2 if categorical.
        """
        layout, own = self.layout, self.layout.feature_tier == tier
        if not own.any():
            return 0.0
        pull = np.abs(layout.exposure.modes(self.slopes(own, own), self.sizes)).sum(axis=2)
        precision = self.coefficients.precision.reshape(-1, layout.n_units)
        categorical = np.bincount(layout.feature_variable)[layout.feature_variable, None] > 1
        least = np.where(precision, precision, np.where(categorical, 2, 4))
        return float((pull / least[own, : layout.exposure.n_focal].ravel()).max(initial=0))

    def enumerate_causes(self) -> tuple[Array, Array]:
        """Every state of the units' discrete covariates and treatments, and its probability."""
        states, probability = np.zeros((0, 1)), np.ones(1)
        for tier in (COVARIATE, TREATMENT):
            field = self.tier(tier, self.layout.n_units)
            states, probability = enumerate_states(field, states, probability)
        return states, probability

    def sample(
        self, n: int, rng: np.random.Generator, burn_in: int = BURN_IN, thin: int | None = None
    ) -> Blocks:
        """Draw blocks, coded by this distribution's layout. See ``Model.sample``."""
        layout = self.layout
        like, exposure = layout.exposure.draw_blocks(self.sizes, n, rng)
        sizes = self.sizes[like]
        features = np.zeros((len(layout.feature_tier), sizes.sum()))
        gaps = {}
        if self.copied_tiers and self.data is not None:
            copy = self.data.take(like)
            features[:] = copy.features
            copied = [v.name for v in layout.variables if v.tier in self.copied_tiers]
            gaps = {name: gap for name, gap in copy.gaps.items() if name in copied}
        drawn_tiers = [t for t in TIERS if t not in self.copied_tiers and t in layout.feature_tier]
        for size, _, members in Grouping(np.resize(layout.exposure.parts(sizes), n)).by_size():
            blocks = features[:, members]  # [feature, member, block]
            for tier in drawn_tiers:
                earlier = blocks[layout.feature_tier < tier].reshape(-1, members.shape[1])
                with one_thread():
                    drawn = draw(self.tier(tier, size), earlier, rng, burn_in, thin)
                blocks[layout.feature_tier == tier] = drawn.reshape(-1, *members.shape)
            features[:, members] = blocks
        values = {
            variable.name: variable.decode(features[layout.feature_variable == v])
            for v, variable in enumerate(layout.variables)
        }
        layout, ids = replace(layout, exposure=exposure), np.arange(len(sizes))
        return Blocks(layout, values, sizes, ids, self._keys(len(sizes)), gaps=gaps)

    def with_new_outcomes(self, data: Blocks, rng: np.random.Generator) -> Blocks:
        """A measured network, with outcomes drawn given its covariates and treatments."""
        earlier = data.features[self.layout.feature_tier < OUTCOME].reshape(-1, 1)
        drawn = draw(self.tier(OUTCOME, len(data.outcome)), earlier, rng, BURN_IN, None)
        outcome = self.layout.outcome
        return replace(data, values={**data.values, outcome.name: outcome.decode(drawn.T)})

    def _keys(self, n_blocks: int) -> Keys:
        """The columns of a sample: those of the data, with one for blocks if there are several."""
        exposure = self.layout.exposure
        if self.data is not None:
            keys = self.data.keys
        elif isinstance(exposure, Measured):
            keys = Keys((), None, "id")
        else:
            keys = Keys("block", "unit" if exposure.roles else None)
        return keys if keys.blocks or n_blocks == 1 else keys._replace(block="block")

    def _check_joint(self, tier: int) -> None:
        """Gaussian conditionals need ``diag(precision) - coupling`` to be positive definite.

        On a measured network the modes are only bounds, so the chain itself has the last word.
        """
        layout, n_focal = self.layout, self.layout.exposure.n_focal
        precision = self.coefficients.precision.reshape(-1, layout.n_units)[:, :n_focal]
        gaussian = (layout.feature_tier == tier) & precision.any(axis=1)
        if not gaussian.any():
            return
        for coupling in layout.exposure.modes(self.slopes(gaussian, gaussian), self.sizes):
            values, vectors = np.linalg.eigh(np.diag(precision[gaussian].ravel()) - coupling)
            if values.min() <= 1e-12 * values.max():
                if isinstance(layout.exposure, Measured):
                    whole = self.tier(tier, self.sizes.sum())
                    if sweeps_to_mix(whole, whole.bias[:, None], BURN_IN):
                        return
                worst = abs(vectors[:, values.argmin()]).argmax() // n_focal
                raise _no_joint(layout.names[layout.feature_variable[gaussian][worst]])


def standardised(data: Blocks) -> Blocks:
    """The same blocks, with each continuous variable coded by its own mean and spread."""
    variables = list(data.layout.variables)
    for v, variable in enumerate(variables):
        if variable.continuous:
            values = data.values[variable.name][data.known(variable.name)]
            center, scale = float(values.mean()), float(values.std()) or 1.0
            variables[v] = replace(variable, center=center, scale=scale)
    return replace(data, layout=replace(data.layout, variables=tuple(variables)))


def _no_joint(variable: str) -> NoJointDistributionError:
    error = NoJointDistributionError(
        Message(
            f"The Gaussian conditionals of {variable} have no joint distribution: its undirected "
            "ties are so strong that values would grow without limit. Use fewer such ties or "
            "more blocks, or ",
            option("exposure", "share"),
            " if members have no roles. The robust estimate needs no joint distribution.",
        )
    )
    error.variable = variable
    return error
