"""A chain graph with coefficients: what it implies, and data drawn from it."""

from dataclasses import dataclass

import pandas as pd

from cgnet.checks import Seed, check_count, check_memory, generator
from cgnet.data.blocks import Blocks
from cgnet.graph.chain_graph import ChainGraph
from cgnet.model.coefficients import Coefficients, count_parameters
from cgnet.model.distribution import BURN_IN, Distribution, standardised
from cgnet.model.effects import Effects
from cgnet.model.policies import Policy
from cgnet.model.tidy import tidy


@dataclass(eq=False, repr=False)
class Model:
    """A distribution of blocks, from ``fit``, ``paper_model`` or ``make_model``.

    Attributes
    ----------
    graph : ChainGraph
    warnings : tuple of str
        Anything that limits trust in the fit.
    """

    graph: ChainGraph
    distribution: Distribution
    keys: Coefficients  # the parameter behind each of the distribution's coefficients
    shared: bool = False
    warnings: tuple[str, ...] = ()

    def tidy(self) -> pd.DataFrame:
        """The coefficients, a row for each, in the units of the data.

        Each is a term in the conditional of ``target``: log odds for a discrete target, and the
        mean for a continuous one. An intercept holds continuous predictors at their means.
        """
        return tidy(self.graph.layout, self.distribution.coefficients, self.keys, self.shared)

    def sample(
        self, n: int = 1, seed: Seed = None, *, burn_in: int = BURN_IN, thin: int | None = None
    ) -> Blocks:
        """Draw ``n`` blocks, one tier after another.

        A tier is drawn by Gibbs sampling if that mixes within ``burn_in`` sweeps: either its ties
        are weak enough to prove it, or chains from opposite starts meet. If not, a small tier is
        drawn exactly, and a large one gets as many sweeps as it takes for such chains to meet.

        Parameters
        ----------
        burn_in : int
            The least number of sweeps before the first draw of a Gibbs sampler.
        thin : int, optional
            By default each block has a chain of its own. With ``thin``, up to 100 chains each
            give a block every ``thin`` sweeps. The paper has ``burn_in=1000, thin=100``.

        Raises
        ------
        ValueError
            If a large tier's chains do not meet within 1,000 sweeps, or a longer ``burn_in``.

        Notes
        -----
        Interchangeable blocks take their sizes at random from those of the model. A fitted
        model redraws from its data the tiers up to any variable that is constant within blocks.
        On a measured network, n counts copies of the whole network.
        """
        check_count("n", n)
        check_count("burn_in", burn_in)
        check_count("thin", 1 if thin is None else thin)
        rng, members = generator(seed), n * self.distribution.mean_size
        size = 32 * members * len(self.graph.layout.feature_tier)
        check_memory(size, f"Drawing {n:,} blocks", "Draw fewer.")
        return standardised(self.distribution.sample(n, rng, burn_in, thin))

    def paoe(
        self,
        policy: Policy,
        versus: Policy = "natural",
        seed: Seed = None,
        *,
        covariates: str | None = None,
        average: str = "blocks",
        draws: int | None = None,
    ) -> float:
        """The population average overall effect of ``policy`` against ``versus``.

        See :meth:`effects` for the arguments, and for the simulation error.

        Examples
        --------
        >>> from cgnet import make_model
        >>> model = make_model([(0, 1)], covariates=[], ties={("A", "Y"): 2.0})
        >>> round(model.paoe(1, versus=0), 4)  # expit(2) - expit(0)
        0.3808
        """
        return Effects(self.distribution, covariates, average, draws, seed).overall(policy, versus)

    def effects(
        self,
        policy: Policy,
        versus: Policy = "natural",
        seed: Seed = None,
        *,
        covariates: str | None = None,
        average: str = "blocks",
        draws: int | None = None,
    ) -> pd.DataFrame:
        """The overall, direct, spillover and total effects, by auto-g-computation.

        For a model made by hand these are the true effects. The column ``simulation_error`` is
        the Monte Carlo standard error, and is zero where the answer is exact.

        Parameters
        ----------
        policy, versus : float, sequence or dict
            The probability of treatment: one for all, or one for each unit. Zeros and ones make
            a fixed assignment. ``versus="natural"`` is treatment as it arises.
        covariates : {"observed", "model"}, optional
            Average over the observed blocks (the default for a fitted model), or over the
            model's own distribution of covariates, as the paper's supplement does.
        average : {"blocks", "individuals"}
            What gets equal weight when blocks differ in size.
        draws : int, optional
            The number of blocks to simulate where enumeration is too costly. On a measured network
            it counts people, and is rounded up to whole networks.

        Raises
        ------
        ValueError
            If the ties between outcomes are too strong for the Gibbs sampler to be trusted.
        """
        return Effects(self.distribution, covariates, average, draws, seed).table(policy, versus)

    def __repr__(self) -> str:
        return f"Model({count_parameters(self.keys)} coefficients on {self.graph})"
