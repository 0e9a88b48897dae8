"""Causal inference under interference and network uncertainty.

The package has two parts. Read ``paper.py`` first: it is the paper's whole method in one small
file. The rest is the same method made fast, and made safe for real data. Its folders each use only
those before them: data, reading, graph, score, search, model, inference, trial, experiments, cli.
"""

from importlib import import_module
from types import ModuleType

from cgnet.convert import from_paper, to_paper
from cgnet.data.blocks import Blocks
from cgnet.graph import ChainGraph, Tie
from cgnet.inference.comparison import compare
from cgnet.inference.estimation import estimate
from cgnet.inference.result import Estimate
from cgnet.inference.weighting import ipw
from cgnet.messages import (
    AssumptionWarning,
    CgnetWarning,
    DataWarning,
    PositivityWarning,
    SmallSampleWarning,
)
from cgnet.model import Model
from cgnet.model.designs import make_model, paper_model
from cgnet.model.fitting import fit
from cgnet.reading.blocks import read_blocks
from cgnet.reading.networks import read_network
from cgnet.score.pbic import pbic, pbic_terms
from cgnet.search.learning import learn
from cgnet.search.result import SearchResult
from cgnet.trial.analysis import analyze_trial
from cgnet.trial.result import Trial
from cgnet.version import VERSION

__version__ = VERSION

__all__ = [
    "AssumptionWarning",
    "Blocks",
    "CgnetWarning",
    "ChainGraph",
    "DataWarning",
    "Estimate",
    "Model",
    "PositivityWarning",
    "SearchResult",
    "SmallSampleWarning",
    "Tie",
    "Trial",
    "analyze_trial",
    "compare",
    "estimate",
    "fit",
    "from_paper",
    "ipw",
    "learn",
    "make_model",
    "paper_model",
    "pbic",
    "pbic_terms",
    "read_blocks",
    "read_network",
    "to_paper",
]


def __getattr__(name: str) -> ModuleType:
    """Load these modules on first use, because they are slow to import."""
    if name in ("datasets", "experiments", "paper"):
        return import_module(f"cgnet.{name}")
    raise AttributeError(f"module 'cgnet' has no attribute {name!r}")
