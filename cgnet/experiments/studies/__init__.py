"""Our own studies. They use the same runner as the paper's two experiments."""

# suites.py has the grid of each. calibration.py fixes the coefficients, variants.py departs from
# the main design, and diagnostics.py tests the intervals and the choice of search. robustness.py
# and networks.py test our estimator, on simulated_blocks.py and simulated_networks.py.
