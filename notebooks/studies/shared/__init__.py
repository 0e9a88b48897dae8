"""The simulated data that several studies use, and the ways in which they analyse them."""
