"""How an estimate was made: what was assumed and run, and where its intervals come from."""

from dataclasses import dataclass

from cgnet.graph.adjacency import legal_ties
from cgnet.inference.analysis import Estimator
from cgnet.messages import some
from cgnet.version import VERSION


@dataclass(frozen=True, eq=False)
class Methods:
    answer: Estimator
    level: float
    n_resamples: int  # that gave an estimate

    def record(self) -> list[str]:
        analysis, data = self.answer.analysis, self.answer.analysis.data
        covariates = [variable.name for variable in data.layout.covariates]
        columns = [
            *([f"block {some(data.keys.blocks)}"] if data.keys.blocks else []),
            *([f"person {data.keys.id}"] if data.keys.id else []),
            *([f"unit {data.keys.unit}"] if data.keys.unit else []),
            f"treatment {data.layout.treatment.name}",
            f"outcome {data.layout.outcome.name}",
            f"covariates {some(covariates, 20)}" if covariates else "no covariates",
        ]
        search = analysis.plan.method if analysis.plan else "none"
        return [
            f"Estimator: {self.answer.name}. {self.answer.description}",
            f"Assumed: {self.assumptions()}",
            f"Run: cgnet {VERSION}; search {search}; {'; '.join(columns)}. "
            f"Each {self._counted_equally} counts equally.",
        ]

    def assumptions(self) -> str:
        analysis, data = self.answer.analysis, self.answer.analysis.data
        by_block = analysis.resamples_blocks if self.answer.needs_resamples else analysis.has_blocks
        apart = "Blocks are independent"
        if not by_block:
            apart = "Influence travels only along the listed ties and fades within a few steps"
        assumed = (
            f"{apart}, and the covariates include every common cause of treatments and outcomes. "
            "The data cannot confirm either assumption."
        )
        if data.measured is not None:
            assumed += " Nor can they tell contagion from unmeasured similarity between neighbours."
        if not by_block:
            assumed += " Ties that the survey missed make the spillover look smaller than it is."
        if (analysis.allowed.adjacency.matrix != legal_ties(data.layout)).any():
            assumed += " The only ties are those that you allowed."
            if data.units is not None:
                assumed += " The effects between roles do not assume that, so they can check it."
        if data.gaps:
            assumed += " Whether a value is missing depends only on what was recorded."
        return assumed

    def errors(self) -> str:
        """A sentence on where the intervals come from."""
        analysis = self.answer.analysis
        if self.n_resamples > 1:
            graph = "each with its own search" if analysis.plan else "on the given graph"
            drawn = "resamples of the blocks"
            if not analysis.resamples_blocks:
                drawn = "sets of outcomes drawn from the fitted model"
            return f"Intervals come from {self.n_resamples} {drawn}, {graph}."
        if self.answer.needs_resamples:
            return "There are no intervals without at least two bootstrap resamples."
        if analysis.has_blocks:
            return "Intervals come from the jackknife, leaving out each block in turn."
        return "Intervals allow for dependence between people within two steps of each other."

    def paragraph(self) -> str:
        """The estimator and its intervals, as a paper's methods section would give them."""
        estimates = (
            f"Effects are estimated with cgnet {VERSION}, by averaging a model's predicted "
            f"outcomes under each policy (g-computation), with each {self._counted_equally} "
            f"counting equally. {self.answer.description}"
        )
        return f"{estimates} {self._intervals()}"

    def _intervals(self) -> str:
        analysis, effects = self.answer.analysis, self.answer.effects
        freedom = "Satterthwaite's degrees of freedom"
        if self.n_resamples > 1:
            errors = f"{self.errors()} The standard deviation of the estimates over this "
            errors += "bootstrap is the standard error."
            freedom = f"at most {self.n_resamples - 1} degrees of freedom"
        elif self.answer.needs_resamples:
            return self.errors()
        elif analysis.has_blocks:
            errors = (
                "Standard errors come from a linearised cluster jackknife (CR3) that leaves out "
                f"each of the {analysis.data.n_blocks:,} blocks in turn, and so allow for any "
                "dependence within a block."
            )
        else:
            errors = (
                "Standard errors come from summing the covariances of people within two steps of "
                "each other in the network (a network HAC variance), with an allowance for "
                "contagion that reaches further."
            )
        if (effects.prior_share > 0).any():
            errors += " The uncertainty that remains about the shrunk terms is added."
        errors += (
            f" Each {self.level * 100:g}% confidence interval is the estimate plus or minus a "
            f"multiple of its standard error, from Student's t with {freedom}."
        )
        if effects.moved_by_size.any():
            errors += (
                " Where adjusting for block size moves an effect by more than a standard error, "
                "its interval is widened to span both answers."
            )
        return errors

    @property
    def _counted_equally(self) -> str:
        analysis = self.answer.analysis
        by_block = analysis.average == "blocks" and analysis.data.keys.blocks
        return "block" if by_block else "individual"
