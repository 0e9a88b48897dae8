"""Households of two, in which a message makes you more likely to vote, and your vote makes your
housemate more likely to vote. The data are simulated, so we can compare the estimates with the true
effects.
"""

import cgnet

model = cgnet.make_model([(0, 1)], covariates=[], within={("A", "Y"): 1}, ties={("Y", "Y"): 1.5})
answer = cgnet.estimate(model.sample(1000, seed=0), policy=0.5, versus=0, seed=0).tidy()
answer["truth"] = model.effects(0.5, versus=0, seed=0)["estimate"]
answer[["truth", "estimate", "conf_low", "conf_high"]].round(3)
