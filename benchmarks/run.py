"""Time the library against its rivals, and check the fast search against the literal one.

    python benchmarks/run.py [SECTION ...] [--quick]

The figures go to results.json, and from there to the tables in results.md, which the book
includes. Sections that are not run keep their figures. --quick tries the script on tiny problems
and writes nothing.
"""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from functools import partial
from importlib.metadata import version
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from threadpoolctl import threadpool_limits

import cgnet
from cgnet import paper
from cgnet.inference.roles import role_estimates, role_table

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))
from benchmarks import command, networks, trials  # noqa: E402

ALGORITHMS = ["2", "3", "4", "5", "5, types first", "forward-backward"]
BLOCKS = [200, 500, 1000, 2000]
#: Data sets for each number of blocks, by block size. A literal search at size 16 is slow.
DATA_SETS = {4: 7, 8: 5, 16: 1}


def seconds(task):
    start = time.process_time()
    task()
    return time.process_time() - start


def columns(data):
    """The blocks as a 0/1 matrix: L, then A, then Y, each by unit."""
    return cgnet.to_paper(data).to_numpy(float)


def accuracy(found, truth):
    right = len(found.ties & truth.ties)
    return {"precision": right / max(len(found.ties), 1), "recall": right / len(truth.ties)}


def newton_floor(wide):
    """Fit each conditional of the complete graph by Newton's method, and return its PBIC."""
    n, m = len(wide), wide.shape[1] // 3
    rows, score = np.vstack([np.ones(n), wide.T]), 0.0
    for node in range(3 * m):
        x, y = np.delete(rows[: 1 + (node // m + 1) * m], 1 + node, axis=0), rows[1 + node]
        beta = np.zeros(len(x))
        while True:
            mean = 1 / (1 + np.exp(-beta @ x))
            scaled, gradient = x * np.sqrt(mean * (1 - mean)), x @ (y - mean)
            step = np.linalg.solve(scaled @ scaled.T, gradient)
            beta += step
            if gradient @ step < 1e-4:  # the step just taken squares the error
                break
        eta = beta @ x
        score += 2 * (y @ eta - np.log1p(np.exp(eta)).sum()) - len(x) * np.log(n)
    return score


def floor(quick):
    truth, rounds = cgnet.paper_model(4 if quick else 32), []
    for seed in range(2 if quick else 9):
        data = truth.sample(2000, seed)
        wide = columns(data)
        np.testing.assert_allclose(newton_floor(wide), cgnet.learn(data).trace["score"][0], 1e-8)
        ours, rival = partial(cgnet.learn, data), partial(newton_floor, wide)
        rounds.append({"ours": seconds(ours), "rival": seconds(rival)})
    return {"rounds": rounds}


def small_module(quick):
    """Each function of cgnet.paper, against the call of the library that does the same."""
    truth, rounds = cgnet.paper_model(3 if quick else 8), []
    for seed in range(2 if quick else 3):
        calls = same_calls(truth, truth.sample(2000, seed), np.random.default_rng(seed))
        for name, (small, library) in calls.items():
            ours, start = [seconds(library) for _ in range(3)], time.process_time()
            answer, rival = small(), time.process_time() - start
            ours += [seconds(library) for _ in range(3)]
            rounds.append({"function": name, "ours": np.median(ours), "rival": rival})
            if isinstance(answer, frozenset):
                rounds[-1]["same"] = answer == cgnet.to_paper(library().graph)
    return {"rounds": rounds}


def same_calls(truth, data, rng):
    wide, ties = cgnet.to_paper(data), cgnet.to_paper(truth.graph)
    network, types = truth.graph.network, truth.graph.tie_types
    learn, complete = partial(cgnet.learn, data), paper.complete_graph(network)
    return {
        "pbic": (partial(paper.pbic, ties, wide), partial(cgnet.pbic, truth.graph, data)),
        "algorithm_1": (partial(paper.algorithm_1, complete, wide), partial(learn, "greedy")),
        "algorithm_2": (partial(paper.algorithm_2, wide), learn),
        "algorithm_3": (
            partial(paper.algorithm_3, wide, types),
            partial(learn, "homogeneous", tie_types=types),
        ),
        "algorithm_4": (
            partial(paper.algorithm_4, wide, network),
            partial(learn, "homogeneous", network=network),
        ),
        "algorithm_5": (partial(paper.algorithm_5, wide), partial(learn, "homogeneous")),
        "forward_backward": (
            partial(paper.forward_backward, wide),
            partial(learn, "forward-backward"),
        ),
        "paoe": (
            partial(paper.paoe, ties, wide, 0.7, 0.3, rng),
            lambda: cgnet.fit(truth.graph, data).paoe(0.7, 0.3),
        ),
    }


def glmnet_lasso(wide):
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "data.csv"), wide, "%d", ",")
        words = ["Rscript", HERE / "lasso.R", path, str(wide.shape[1] // 3)]
        one_core = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        release, spent, *kept = subprocess.check_output(words, text=True, env=one_core).split()
    return f"R's glmnet {release}", float(spent), np.array(kept).reshape(wide.shape[1], -1).T == "1"


def sklearn_lasso(wide):
    from sklearn.linear_model import LogisticRegression

    n, m = len(wide), wide.shape[1] // 3
    kept, spent = np.zeros((3 * m, 3 * m), dtype=bool), 0.0
    for node in range(3 * m):
        predictors = np.delete(np.arange((node // m + 1) * m), node)
        x, y, best = wide[:, predictors], wide[:, node], np.inf
        x = (x - x.mean(axis=0)) / x.std(axis=0)
        for penalty in abs(y @ x).max() * np.geomspace(1, 0.01, 30):
            model = LogisticRegression(
                C=1 / penalty, l1_ratio=1, solver="liblinear", random_state=0
            )
            spent += seconds(partial(model.set_params(intercept_scaling=10).fit, x, y))
            eta, used = model.decision_function(x), model.coef_[0] != 0
            deviance = 2 * (np.logaddexp(0, eta).sum() - y @ eta)
            if (ebic := deviance + used.sum() * (np.log(n) + 0.5 * np.log(len(used)))) < best:
                best, kept[node, predictors] = ebic, used
    return f"scikit-learn {version('scikit-learn')}, as R's glmnet was absent", spent, kept


def lasso(quick):
    probe = ["Rscript", "-e", "library(glmnet)"]
    has_r = shutil.which("Rscript") and not subprocess.run(probe, capture_output=True).returncode
    m, rounds = 4 if quick else 32, []
    truth, nodes = cgnet.paper_model(m), list(product("LAY", range(m)))
    for seed in range(2 if quick else 5):
        data = truth.sample(2000, seed)
        ours = [seconds(partial(cgnet.learn, data))]
        engine, spent, kept = (glmnet_lasso if has_r else sklearn_lasso)(columns(data))
        ours.append(seconds(partial(cgnet.learn, data)))
        ties = [
            cgnet.Tie(*nodes[s], *nodes[t])
            for t, s in np.argwhere(kept)
            if s % m != t % m and (s // m < t // m or kept[s, t])
        ]
        graphs = {
            "Node-wise lasso, EBIC with γ = 0.25": cgnet.ChainGraph.from_ties(data, ties),
            "Algorithm 2": cgnet.learn(data).graph,
            "Algorithm 2, EBIC with γ = 0.25": cgnet.learn(data, ebic=0.25).graph,
        }
        found = {name: accuracy(graph, truth.graph) for name, graph in graphs.items()}
        rounds.append({"ours": np.mean(ours), "rival": spent, "accuracy": found})
    return {"engine": engine, "rounds": rounds}


def agreement(quick):
    searches, differences = {}, []
    for size, count in ({4: 1} if quick else DATA_SETS).items():
        for (k, n), replicate in product(enumerate(BLOCKS), range(count)):
            regularity, seed = 2 + (k + replicate) % 2, 1000 * size + 100 * k + replicate
            truth = cgnet.paper_model(size, regularity)
            data = truth.sample(n, seed)
            options = [
                {"method": "heterogeneous"},
                {"method": "homogeneous", "tie_types": truth.graph.tie_types},
                {"method": "homogeneous", "network": truth.graph.network},
                {"method": "homogeneous"},
                {"method": "homogeneous", "order": "types-first"},
                {"method": "forward-backward"},
            ]
            for algorithm, option in zip(ALGORITHMS, options, strict=True):
                fast, literal = (cgnet.learn(data, **option, literal=x) for x in (False, True))
                searches[str(size)] = searches.get(str(size), 0) + 1
                if fast.graph != literal.graph:
                    ties = len(fast.graph.ties ^ literal.graph.ties), len(literal.graph.ties)
                    where = algorithm, size, regularity, n, seed
                    differences.append([*where, *ties, fast.score - literal.score])
    return {"searches": searches, "differences": differences}


def cost(data, method):
    """The CPU seconds of one search, and the most megabytes that another run of it holds."""
    spent = seconds(partial(cgnet.learn, data, method))
    tracemalloc.start()
    found = cgnet.learn(data, method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return found.graph, {"seconds": spent, "megabytes": peak / 1e6}


def scaling(quick):
    truth, rounds = cgnet.paper_model(4 if quick else 32), []
    for seed in range(3):
        rounds.append([cost(truth.sample(n, seed), "heterogeneous")[1] for n in (2000, 20_000)])
    return {"rounds": rounds}


def sparse(quick):
    truth, rounds = cgnet.paper_model(4 if quick else 128), []
    for seed in range(3):
        graph, used = cost(truth.sample(2000, seed), "forward-backward")
        rounds.append(used | accuracy(graph, truth.graph))
    return {"rounds": rounds}


def roles(quick):
    """A default estimate, intervals included, against one search of the same data."""
    rounds = []
    for size, seed in product([4] if quick else [8, 16, 32], range(2 if quick else 7)):
        data = cgnet.paper_model(size).sample(2000, seed)
        ours, rival = partial(default_estimate, data), partial(cgnet.learn, data)
        rounds.append({"size": size, "ours": seconds(ours), "rival": seconds(rival)})
    return {"rounds": rounds}


def role_effects(quick):
    """The table of who affects whom, against one search of the same data."""
    rounds, size = [], 4 if quick else 32
    for seed in range(2 if quick else 7):
        data = cgnet.paper_model(size).sample(2000, seed)
        ours, rival = partial(who_affects_whom, data), partial(cgnet.learn, data)
        rounds.append({"size": size, "ours": seconds(ours), "rival": seconds(rival)})
    return {"rounds": rounds}


def members(quick):
    """The same with no roles and a 60-level covariate, against statsmodels on the same columns."""
    rounds = []
    for size, seed in product([2] if quick else [10, 100], range(2 if quick else 5)):
        frame = crowded_table(size, seed)
        roles = {"block": "block", "treatment": "A", "outcome": "Y", "covariates": ["job"]}
        ours = partial(default_estimate, cgnet.Blocks.from_frame(frame, **roles))
        rival = partial(clustered_glm, frame, regression_columns(frame))
        rounds.append({"size": len(frame), "ours": seconds(ours), "rival": seconds(rival)})
    return {"rounds": rounds}


def default_estimate(data):
    return cgnet.estimate(data, 0.6, 0.4).tidy()


def who_affects_whom(data):
    """All the work of `Estimate.role_effects`, which uses nothing else of an estimate."""
    return role_table(data, role_estimates(data), 0.95)


def crowded_table(size, seed):
    """500 blocks of this size."""
    rng, block = np.random.default_rng(seed), np.arange(500 * size) // size
    job, treated = rng.integers(60, size=len(block)), 1 * (rng.random(len(block)) < 0.5)
    share = (np.bincount(block, treated)[block] - treated) / (size - 1)
    outcome = 1 * (rng.logistic(size=len(block)) < job / 60 - treated + share / 2)
    return pd.DataFrame({"block": block, "job": [f"j{k}" for k in job], "A": treated, "Y": outcome})


def regression_columns(frame):
    own = pd.get_dummies(frame[["job", "A"]], drop_first=True).astype(float)
    by_block = own.groupby(frame["block"])
    others = (by_block.transform("sum") - own).div(by_block.transform("size") - 1, axis=0)
    return np.column_stack([np.ones(len(own)), own, others, own["A"] * others["A"]])


def clustered_glm(frame, x):
    model = sm.GLM(frame["Y"].to_numpy(), x, sm.families.Binomial())
    return model.fit(cov_type="cluster", cov_kwds={"groups": frame["block"].to_numpy()}).bse


SECTIONS = {
    f.__name__: f for f in (floor, small_module, lasso, agreement, scaling, sparse, roles, members)
} | {"role_effects": role_effects, **networks.SECTIONS, "command": command.command}
SECTIONS["trials"] = trials.trials


def machine():
    info, processor = Path("/proc/cpuinfo"), platform.processor() or platform.machine()
    for line in info.read_text().splitlines() if info.exists() else []:
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "statsmodels"))
    system = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores; {system}; {packages}"


def markdown(head, rows):
    return "\n".join(
        f"| {' | '.join(map(str, row))} |" for row in [head, ["---"] * len(head), *rows]
    )


def tables(results):
    """The text of results.md. The book includes each part by the comments around it."""

    def each(section, key):
        return np.array([one[key] for one in results[section]["rounds"]])

    def ratio(label, values, digits=2):
        middle, low, high = (f"{f(values):.{digits}f}" for f in (np.median, min, max))
        return [label, f"{middle} ({low} to {high})"]

    def speedup(section):
        return each(section, "rival") / each(section, "ours")

    def growth(key):
        return [large[key] / small[key] for small, large in results["scaling"]["rounds"]]

    def mean(values):
        return f"{np.mean(values):.3f} ± {np.std(values, ddof=1) / len(values) ** 0.5:.3f}"

    searches, differences = (results["agreement"][key] for key in ("searches", "differences"))
    total = sum(searches.values())
    headlines = [
        ratio("Time, divided by the floor", 1 / speedup("floor")),
        ratio("Speed-up over node-wise lasso", speedup("lasso"), 1),
        ["Searches where fast equals literal", f"{total - len(differences)} of {total}"],
        ratio("Time for ten times the blocks", growth("seconds"), 1),
        ratio("Memory for ten times the blocks", growth("megabytes"), 1),
    ]
    estimates = []
    for section, label in [
        ("roles", "One search, 2,000 blocks of {:,}"),
        ("members", "statsmodels' clustered GLM, {:,} rows"),
        ("role_effects", "One search, 2,000 blocks of {:,}, for `role_effects` alone"),
    ]:
        for size in np.unique(each(section, "size")):
            ours, theirs = (
                each(section, k)[each(section, "size") == size] for k in ("ours", "rival")
            )
            estimates.append([*ratio(label.format(size), ours / theirs), f"{np.median(ours):.3g}"])
    functions = []
    for name, runs in pd.DataFrame(results["small_module"]["rounds"]).groupby(
        "function", sort=False
    ):
        faster, same = runs["rival"] / runs["ours"], runs["same"].dropna()
        functions.append(
            [
                f"`{name}`",
                f"{runs['rival'].median():.2g}",
                f"{faster.median():.0f} ({faster.min():.0f} to {faster.max():.0f})",
                f"{same.sum()} of {len(same)}" if len(same) else "",
            ]
        )
    rivals = {
        "floor": ("The floor", 32),
        "lasso": (f"Node-wise lasso on {results['lasso']['engine']}", 32),
    }
    times = [
        [label, size, len(each(section, "ours"))]
        + [f"{np.median(each(section, key)):.3g}" for key in ("rival", "ours")]
        for section, (label, size) in rivals.items()
    ]
    found = each("lasso", "accuracy")
    accuracies = [
        [name, *(mean([one[name][key] for one in found]) for key in ("precision", "recall"))]
        for name in found[0]
    ]
    counts = [
        [size, n, sum(row[1] == int(size) for row in differences)] for size, n in searches.items()
    ]
    listed = "The two searches never differed."
    if differences:
        head = ["Algorithm", "Block size", "Regularity", "Blocks", "Seed", "Ties that differ"]
        head += ["Ties in the literal graph", "PBIC, fast less literal"]
        listed = markdown(head, [[*row[:-1], f"{row[-1]:+.2f}"] for row in differences])
    small, large = zip(*results["scaling"]["rounds"], strict=True)
    costs = [
        [
            *label,
            *(f"{np.median([one[key] for one in runs]):.3g}" for key in ("seconds", "megabytes")),
        ]
        for label, runs in [
            (("Algorithm 2", 32, "2,000"), small),
            (("Algorithm 2", 32, "20,000"), large),
            (("Forward-backward", 128, "2,000"), results["sparse"]["rounds"]),
        ]
    ]
    machines = {}
    for name, section in results.items():
        machines.setdefault(section["machine"], []).append(f"`{name}`")
    parts = {
        "headlines": markdown(["Measure", "Median (range)"], headlines),
        "machine": "\n\n".join(
            f"Measured on: {where}" + (f" ({', '.join(names)})." if len(machines) > 1 else ".")
            for where, names in machines.items()
        ),
        "small module": markdown(
            ["Function", "Seconds", "The library's speed-up", "Same graph"], functions
        ),
        "times": markdown(
            ["Baseline", "Block size", "Rounds", "Baseline, s", "Algorithm 2, s"], times
        ),
        "accuracy": markdown(["Method", "Precision", "Recall"], accuracies),
        "estimates": markdown(["Against", "Time ratio: median (range)", "Estimate, s"], estimates),
        "agreement": markdown(["Block size", "Searches", "Differences"], counts) + "\n\n" + listed,
        "scaling": markdown(["Search", "Block size", "Blocks", "Seconds", "Peak MB"], costs)
        + f"\n\nAt block size 128, precision was {mean(each('sparse', 'precision'))} and recall "
        + f"{mean(each('sparse', 'recall'))}.",
    }
    parts |= networks.tables(results, markdown) | command.tables(results, markdown)
    parts |= trials.tables(results, markdown)
    body = "".join(f"\n<!-- {k} -->\n\n{text}\n\n<!-- end {k} -->\n" for k, text in parts.items())
    return "<!-- Written by run.py from results.json. -->\n" + body


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="tiny problems; write nothing")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(unknown)}. Choose from {', '.join(SECTIONS)}.")
    stored = HERE / "results.json"
    results = json.loads(stored.read_text()) if stored.exists() else {}
    # Separation is common with 200 blocks, and those problems count like any other.
    warnings.filterwarnings("ignore", "Separation|Positivity|Ties of type", cgnet.CgnetWarning)
    with threadpool_limits(1):
        cgnet.learn(cgnet.paper_model().sample(100, seed=0))  # load everything before timing
        for name in arguments.sections or SECTIONS:
            start = time.process_time()
            results[name] = SECTIONS[name](arguments.quick) | {"machine": machine()}
            print(f"{name}: {time.process_time() - start:.0f} CPU seconds", flush=True)
            if not arguments.quick:
                stored.write_text(json.dumps(results, indent=1) + "\n")
    if set(results) == set(SECTIONS):
        text = tables(results)
        print("\n".join(line for line in text.splitlines() if not line.startswith("<!--")))
        if not arguments.quick:
            (HERE / "results.md").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
