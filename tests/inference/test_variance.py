"""Each part of the default estimate's variance, in data where that part can be worked out."""

import numpy as np
import pandas as pd
import pytest
from problems import blocks, table
from scipy.stats import chi2

from cgnet import estimate
from cgnet.inference.robust import terms
from cgnet.inference.robust.offset import expected_overfit

pytestmark = pytest.mark.filterwarnings("error", "ignore::cgnet.CgnetWarning")


def test_against_natural_the_observed_share_brings_its_own_sampling_error():
    """With next to no noise, the spillover is 2 (0.7 - q), and only the share q is uncertain."""
    rng = np.random.default_rng(0)
    treated = 1 * (rng.random((500, 4)) < 0.4)
    outcome = 2 * (treated.sum(axis=1, keepdims=True) - treated) / 3 + treated
    frame = pd.DataFrame({"block": np.arange(2000) // 4, "A": treated.ravel()})
    frame["Y"] = outcome.ravel() + 0.01 * rng.standard_normal(2000)
    found, share = estimate(blocks(frame), 0.7).tidy(), pd.Series(treated.mean(axis=1))
    assert found.loc["spillover", "estimate"] == pytest.approx(2 * (0.7 - share.mean()), abs=0.002)
    expected = {"spillover": 2 * share.sem(), "total": 2 * share.sem(), "overall": 3 * share.sem()}
    assert found.loc[list(expected), "std_error"].to_dict() == pytest.approx(expected, rel=0.01)


def test_the_sampling_variance_grows_by_what_the_search_is_expected_to_overfit(monkeypatch):
    data = blocks(table(0, n=200, outcome="continuous"))

    def sampling_variance():
        result = estimate(data, 0.7, 0.3)
        return result.tidy()["std_error"] ** 2 * (1 - result.prior_share), result.analysis

    allowed, analysis = sampling_variance()
    # An outcome has three coefficients of its own, and six ties that pass the penalty by chance.
    of_a_false_tie = chi2(1).expect(lb=np.log(200))
    overfit = (3 + 6 * of_a_false_tie) / 200
    assert expected_overfit(analysis) == pytest.approx(overfit)
    monkeypatch.setattr(terms, "expected_overfit", lambda analysis: 0.0)
    assert list(allowed / sampling_variance()[0]) == pytest.approx([1 + overfit] * 4)
