import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def villages():
    """A two-stage trial in 24 villages of 6 to 14 people, in three districts."""
    rng = np.random.default_rng(1)
    village = np.repeat(np.arange(24), rng.integers(6, 15, 24))
    table = pd.DataFrame({"village": village, "district": village // 8, "arm": village % 2})
    n = len(table)
    table["id"], table["x"] = np.arange(n), rng.standard_normal(n)
    table["sex"] = np.where(rng.random(n) < 0.5, "f", "m")
    place = pd.Series(rng.random(n)).groupby(village).rank(pct=True)
    table["a"] = table["arm"] * (place <= 0.5)
    table["coin"], table["p"] = 1 * (rng.random(n) < 0.2), 0.2
    shock = rng.standard_normal(24)[village]
    table["y"] = shock + table["x"] + table["a"] + table["arm"] + rng.standard_normal(n)
    return table
