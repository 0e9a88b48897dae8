"""Our own studies. They use the same runner as the paper's two experiments."""

# suites.py has the grid of each. calibration.py fixes the coefficients, and variants.py departs
# from the main design. robustness.py and networks.py test the estimators and their intervals, on
# data from simulated_blocks.py and simulated_networks.py. roles.py tests the effects between roles.
# combinations.py draws a study's features at random, and placebo.py uses real outcomes.
