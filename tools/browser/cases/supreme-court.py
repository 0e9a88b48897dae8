"""A court of five judges in a row, each tied only to the judges on either side. Judges who are not
tied still tend to agree, as the table of correlations shows. The data are simulated, so we can
check whether the search finds only the true ties.
"""

import cgnet

bench = [(0, 1), (1, 2), (2, 3), (3, 4)]
model = cgnet.make_model(bench, covariates=[], intercepts={"Y": -2}, ties={("Y", "Y"): 2.5})
court = model.sample(900, seed=0)
print(cgnet.learn(court, tie_types=[("Y", "Y")]).graph.network.edges)
court.to_frame().pivot(index="block", columns="unit", values="Y").corr().round(2)
