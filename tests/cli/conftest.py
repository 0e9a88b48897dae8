from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from cgnet.cli import main


@pytest.fixture
def homes():
    """Homes of three, in which the vaccine protects its holder and the others."""
    rng, home = np.random.default_rng(0), np.arange(450) // 3
    vaccine = 1 * (rng.random(450) < 0.4)
    others = (np.bincount(home, vaccine)[home] - vaccine) / 2
    ill = 1 * (rng.logistic(size=450) < 1 - 1.5 * vaccine - 3 * others)
    return pd.DataFrame({"home": home, "vaccine": vaccine, "ill": ill})


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Analyse a table, or else a file, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(table, *flags, status=0):
        file = table
        if isinstance(table, pd.DataFrame):
            table.to_csv(file := "data.csv", index=False)
        usual = "--treatment vaccine --outcome ill --policy 0.7 --versus 0.3 --bootstrap 0".split()
        groups = [] if "--id" in flags else ["--block", "home"]
        found = main(["analyze", str(file), *usual, *groups, *map(str, flags)])
        out, err = capsys.readouterr()
        assert found == status, err
        return SimpleNamespace(out=out, err=err)

    return run
