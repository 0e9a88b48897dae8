"""A network of 1,500 households, each of which names three friends. A household is more likely to
buy if its friends are informed. The data are simulated, so we can compare the estimates with the
true effects.
"""

import numpy as np

import cgnet

households = np.arange(1500)
rng = np.random.default_rng(0)
named = np.vstack([np.column_stack([rng.permutation(households), households]) for _ in range(3)])
model = cgnet.make_model(
    edges=named, directed=True, covariates=[], within={("A", "Y"): 0.5}, ties={("A", "Y"): 1.5}
)
answer = cgnet.estimate(model.sample(seed=0), policy=0.6, versus=0.3, seed=0).tidy()
answer["truth"] = model.effects(0.6, versus=0.3, seed=0)["estimate"]
answer[["truth", "estimate", "conf_low", "conf_high"]].round(3)
