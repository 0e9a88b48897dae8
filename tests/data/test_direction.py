"""The warning that directed ties fit far better the other way round."""

import numpy as np
import pandas as pd
import pytest

from cgnet import Blocks
from cgnet.data.direction import edge_warnings

N = 3000


def survey(spillover, binary, seed):
    """Everyone names three others in their village. A third of the outcomes are missing."""
    rng, person = np.random.default_rng(seed), np.arange(N)
    named = person[:, None] // 50 * 50 + (person[:, None] + rng.integers(1, 50, (N, 3))) % 50
    a = rng.random(N) < np.where(person // 50 % 2, 0.7, 0.3)
    y = a + spillover * a[named].mean(axis=1) + rng.standard_normal(N)
    y = np.where(rng.random(N) < 1 / 3, np.nan, y > 1 if binary else y)
    people = pd.DataFrame({"id": person, "village": person // 50, "a": a, "y": y})
    return people, np.column_stack([named.ravel(), person.repeat(3)])


def warnings_for(people, edges, **options):
    columns = dict(id="id", block="village", treatment="a", outcome="y", missing="drop")
    return edge_warnings(Blocks.from_frame(people, edges=edges, **columns, **options))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("exposure", ["share", "count"])
def test_only_the_wrong_direction_gives_a_warning(binary, exposure):
    people, pairs = survey(1.0, binary, seed=0)
    [warning] = warnings_for(people, pairs[:, ::-1], directed=True, exposure=exposure)
    assert "reverse_edges=True" in warning
    assert not warnings_for(people, pairs[:, ::-1], reverse_edges=True, exposure=exposure)
    assert not warnings_for(people, pairs[:, ::-1], exposure=exposure)


def test_no_warning_without_spillover_or_if_both_directions_are_given():
    for seed in range(10):
        assert not warnings_for(*survey(0.0, seed % 2, seed), directed=True)
    people, pairs = survey(1.0, False, seed=0)
    assert not warnings_for(people, {"named": pairs, "naming": pairs[:, ::-1]}, directed=True)
