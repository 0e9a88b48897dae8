"""The robust estimate, which is ours: one penalised regression, averaged under each policy.

The effects depend only on E[Y | treatments and covariates]. No one else's outcome enters that
regression, so contagion and a level shared by a block are treated alike. No optional term is
switched off by a test: each is always there, and is shrunk towards zero by a normal prior.

1. ``terms.py`` lists the terms and their priors. It draws on ``neighbourhoods.py`` for who counts
   as a neighbour, on ``scores.py`` for the covariates, on ``offset.py`` for the learned graph, and
   on ``design.py`` for the treated share that a block's size leads one to expect.
2. ``regression.py`` fits them.
3. ``means.py`` averages the predictions over the assignments of treatment that a policy makes.
4. ``estimators.py`` takes contrasts and their standard errors. ``diagnostics.py`` has its warnings.
"""
