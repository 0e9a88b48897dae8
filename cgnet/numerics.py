"""Small numerical tools that belong to no one step of the method."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlog1py, xlogy
from threadpoolctl import ThreadpoolController

Array = NDArray[Any]
#: A ``scipy.sparse.csr_array``, which has no type stubs.
Sparse = Any


def fast_expit(eta: Array) -> Array:
    """1 / (1 + exp(-eta)), faster than scipy's. The cap keeps the exponential from overflowing."""
    return 1 / (1 + np.exp(np.minimum(-eta, 600.0)))


def log_choose(n: Any, k: Any) -> Array:
    """The log of the number of ways to choose k out of n."""
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def binomial(n: int, p: float) -> Array:
    """The chance of each number of successes, from 0 to n."""
    k = np.arange(n + 1)
    return np.exp(log_choose(n, k) + xlogy(k, p) + xlog1py(n - k, -p))


def binary_states(size: int) -> Array:
    """All 0/1 vectors of this size, as columns."""
    return ((np.arange(2**size) >> np.arange(size)[:, None]) & 1).astype(float)


def stratified(rng: np.random.Generator, rows: int, draws: int) -> Array:
    """Uniform draws, each row spread evenly, so that each unit is treated in the right share."""
    even = (np.arange(draws) + rng.random((rows, 1))) / draws
    return rng.permuted(even, axis=1)


def chunks(length: int, size: int = 2048) -> Iterator[slice]:
    """Cut a long axis into pieces, which bounds the memory of work done on each."""
    return (slice(start, start + size) for start in range(0, length, size))


def one_thread() -> AbstractContextManager[Any]:
    """Hold BLAS to one thread, which is faster on small matrices and gives repeatable bits."""
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
