"""Every search of the small module, with another score than the PBIC."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from cgnet import paper

TYPES, PATH = [("A", "A"), ("A", "Y")], nx.path_graph(3)
WANTED = paper.homogeneous_graph(PATH, TYPES)
SEARCHES = {
    "1": lambda data, **score: paper.algorithm_1(paper.complete_graph(range(3)), data, **score),
    "2": paper.algorithm_2,
    "3": lambda data, **score: paper.algorithm_3(data, TYPES, **score),
    "4": lambda data, **score: paper.algorithm_4(data, PATH, **score),
    "5": paper.algorithm_5,
    "forward-backward": paper.forward_backward,
}
COUNTS = pd.DataFrame(
    np.arange(18).reshape(2, 9), columns=pd.MultiIndex.from_product([[*"LAY"], range(3)])
)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_climbs_the_score_that_it_is_given_whatever_the_data(name):
    def score(graph):
        return 3 * len(graph & WANTED) - len(graph - WANTED)

    assert SEARCHES[name](COUNTS, score=score) == WANTED
    assert SEARCHES[name](COUNTS, score=lambda graph: -len(graph)) == frozenset()
    with pytest.raises(ValueError, match="0 or 1"):
        SEARCHES[name](COUNTS)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_gaussian_score_finds_the_ties_of_continuous_data(name):
    rng, ties = np.random.default_rng(0), nx.to_numpy_array(PATH)
    covariate, noise, other = rng.standard_normal((3, 3000, 3))
    cov = np.linalg.inv(np.eye(3) - 0.4 * ties)
    dose = covariate @ cov + noise @ np.linalg.cholesky(cov).T
    values = np.hstack([covariate, dose, dose + 0.5 * dose @ ties + other])
    columns = dict(zip(COUNTS, values.T, strict=True))

    def term(node, graph):
        x = np.column_stack([np.ones(3000), *(columns[v] for v in paper.boundary(node, graph))])
        slopes = np.linalg.solve(x.T @ x, x.T @ columns[node])
        return -3000 * np.log(np.var(columns[node] - x @ slopes)) - x.shape[1] * np.log(3000)

    def score(graph):
        return sum(term(node, graph) for node in columns)

    assert SEARCHES[name](pd.DataFrame(columns), score=score) == WANTED
