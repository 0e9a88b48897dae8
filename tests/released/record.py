"""Describe the public interface, and compute a spread of results through it.

The files beside this one were written by running it under the release, commit f970e59:

    python tests/released/record.py
    cgnet reproduce --out tests/released/run --replicates 1 --block-sizes 4

The folder 7b9d8e4 has the same, written under that release. Its run also has the studies
sensitivity, pooled, coverage and robust. The folder 066906a has only a run, with the studies
paper, coverage, robust and networks.
"""

import contextlib
import inspect
import io
import json
import re
import warnings
from pathlib import Path

import cgnet
from cgnet import datasets, experiments, search
from cgnet.cli import main

HERE = Path(__file__).parent
ALGORITHMS = [
    "greedy_network_search",
    "heterogeneous",
    "homogeneous_given_tie_types",
    "homogeneous_given_network",
    "homogeneous",
    "forward_backward",
]
PUBLISHED = ["figure4", "figure4_as_printed", "table1"]
#: The release had only the paper's estimator, and no argument to name it.
HAS_CHOICE = "estimator" in inspect.signature(cgnet.estimate).parameters
PAPERS_ESTIMATOR = {"estimator": "auto-g"} if HAS_CHOICE else {}
MODELS = {
    "roles": lambda: cgnet.paper_model(4, 2),
    "continuous roles": lambda: cgnet.make_model(
        [(0, 1), (1, 2)],
        within={("L", "A"): 0.5, ("A", "Y"): 1.0},
        ties={("A", "Y"): 0.6, ("Y", "Y"): 0.3},
        variances={"L": 1.0, "Y": 2.0},
    ),
    "members": lambda: cgnet.make_model(
        sizes=[2, 3, 8], within={("A", "Y"): -1.0}, ties={("A", "Y"): 1.5, ("Y", "Y"): 1.0}
    ),
}


def parameters(function):
    """Each parameter's name, kind and default."""
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def interface():
    """The parameters of each public function and method. Any other public name has None."""
    names = {name: getattr(cgnet, name) for name in cgnet.__all__}
    for module, members in [
        (datasets, datasets.__all__),
        (experiments, experiments.__all__),
        (experiments.published, PUBLISHED),
        (search, ALGORITHMS),
    ]:
        names |= {f"{module.__name__}.{name}": getattr(module, name) for name in members}
    for name, kind in list(names.items()):
        if inspect.isclass(kind):
            public = [member for member in vars(kind) if not member.startswith("_")]
            fields = getattr(kind, "__dataclass_fields__", {})
            names |= {f"{name}.{key}": getattr(kind, key) for key in public if key not in fields}
    functions = {name for name, x in names.items() if inspect.isfunction(x) or inspect.ismethod(x)}
    return {name: parameters(x) if name in functions else None for name, x in names.items()}


def flags():
    """The flags that each command's help lists."""
    found = {}
    for command in ("analyze", "reproduce", "data"):
        with contextlib.redirect_stdout(io.StringIO()) as text:
            main([command, "--help"])
        found[command] = sorted(set(re.findall(r"(?m)^  (--[\w-]+)", text.getvalue())))
    return found


def results(name):
    """The numbers that each public function gives on one model's data."""
    truth = MODELS[name]()
    data = truth.sample(400, seed=0)
    numbers = {"true effects": truth.effects(0.7, 0.3, seed=0, draws=2048)["estimate"]}
    with warnings.catch_warnings(action="ignore", category=cgnet.CgnetWarning):
        for method in ("heterogeneous", "homogeneous", "greedy", "forward-backward", "pooled"):
            found = cgnet.learn(data, method)
            numbers[method] = [len(found.graph.ties), len(found.trace), found.score]
        numbers["pbic"] = [cgnet.pbic(truth.graph, data)]
        numbers["fit"] = cgnet.fit(truth.graph, data).tidy()["estimate"]
        numbers["ipw"] = cgnet.ipw(data, 0.6, 0.4).to_numpy().ravel()
        result = cgnet.estimate(data, 0.7, bootstrap=5, seed=0, **PAPERS_ESTIMATOR)
        numbers["estimate"] = result.tidy().to_numpy().ravel()
    return {key: [float(f"{x:.10g}") for x in values] for key, values in numbers.items()}


def write(name, content):
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(item)}" for key, item in content.items())
    (HERE / name).write_text(f"{{\n{lines}\n}}\n", "utf-8")


if __name__ == "__main__":
    write("interface.json", interface())
    write("flags.json", flags())
    write("results.json", {name: results(name) for name in MODELS})
