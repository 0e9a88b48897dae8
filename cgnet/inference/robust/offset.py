"""The offset: what the learned graph predicts for each outcome, given treatments and covariates."""

import numpy as np
from scipy.special import chdtrc, expit

from cgnet.data.variables import OUTCOME
from cgnet.inference.analysis import Analysis
from cgnet.model.distribution import NoJointDistributionError
from cgnet.numerics import Array

#: The prediction is used only if it is expected to fit less than this share of the noise.
MOST_OVERFIT = 0.05


def expected_overfit(analysis: Analysis) -> float:
    """The share of an outcome's variance that its conditional will explain by chance alone.

    A coefficient that is always fitted takes one unit of deviance out of n. A false tie with w
    coefficients takes its chi-squared if that passes w ln n, which on average comes to
    w P(chi2(w + 2) > w ln n). The residuals are then too small, and the intervals too narrow.

    Without roles the prediction is never used, because the regression's terms already span it.
    Nor is it used with missing values, which a search cannot take as they are.
    """
    if analysis.data.layout.exposure.n_focal == 1 or analysis.data.gaps or analysis.is_imputed:
        return np.inf
    layout, n, plan = analysis.data.layout, analysis.data.n_blocks, analysis.plan
    graph, width = plan.candidates if plan else analysis.allowed, layout.node_width
    of_tie = width * chdtrc(width + 2, width * np.log(n)) if plan else width
    of_ties = (graph.adjacency.matrix[layout.node_tier == OUTCOME] @ of_tie).mean()
    return float(len(layout.feature_tier) + of_ties) / n


def reduced_form(analysis: Analysis) -> Array | None:
    """[unit, column]: the slopes of each mean outcome, or its logit, once contagion has played out.

    This is auto-g-computation to first order, and is exact for a continuous outcome. Let the
    conditionals have the slopes B on covariates and treatments, the slopes J on other outcomes
    and the mean variances w. A small change dx moves the means by dm = w (B dx + J dm), so::

        dm = C B dx,    where C = inv(diag(1 / w) - J) is the covariance of the outcomes.

    Dividing by the diagonal of C gives the change in the logits. Returns None if the fit has no
    maximum or no equilibrium.
    """
    data, layout = analysis.data, analysis.data.layout
    if analysis.plan and analysis.plan.method == "heterogeneous":
        analysis = analysis.into_outcome()  # Algorithm 2 can find those ties by themselves
    try:
        model = analysis.outcome_model
    except NoJointDistributionError:
        return None
    coefficients, outcomes = model.distribution.coefficients, layout.column_tier == OUTCOME
    slopes = coefficients.slopes[outcomes]
    if layout.outcome.continuous:
        variance = 1 / coefficients.precision[outcomes]
    else:
        chance = expit(coefficients.eta(data.design, outcomes))
        variance = (chance * (1 - chance)).mean(axis=1)
    precision = np.diag(1 / variance) - slopes[:, outcomes]
    if model.warnings or np.linalg.eigvalsh(precision).min() <= 0:
        return None
    cov = np.linalg.inv(precision)
    of_means = cov @ np.where(outcomes, 0.0, slopes)
    return of_means if layout.outcome.continuous else of_means / cov.diagonal()[:, None]
