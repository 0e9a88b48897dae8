"""Groups of unequal size, in which your own treatment lowers your risk, and so does the treatment
of the others. The data are simulated, so we can compare the estimates with the true effects.
"""

import cgnet

model = cgnet.make_model(sizes=[3, 5, 8], within={("A", "Y"): -0.5}, ties={("A", "Y"): -1.5})
answer = cgnet.estimate(model.sample(300, seed=0), policy=0.6, versus=0.3, seed=0).tidy()
answer["truth"] = model.effects(0.6, versus=0.3, seed=0)["estimate"]
answer[["truth", "estimate", "conf_low", "conf_high"]].round(3)
