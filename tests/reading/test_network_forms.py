"""One network gives the same blocks in every form, and a form that is in doubt is refused."""

import itertools
import pickle
import re
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy import io, sparse

from cgnet import Blocks, CgnetWarning, make_model, read_blocks
from cgnet.reading.edge_lists import gathering, matrices, saved
from cgnet.reading.files import file, graphs

pytestmark = pytest.mark.filterwarnings("error::cgnet.CgnetWarning")

FROM_R = Path(__file__).parent / "samples/r"
IDS = {
    "from 1": lambda k: k + 1,
    "from 0": lambda k: k,
    "scattered": lambda k: 100_000 + (7 * k) % 31 * 10,
    "names": lambda k: ["Nat", "Zoë", "Nan", "P"][k % 4] + "x" * (k // 4),
}


def study(seed=0, ids="from 1", directed=False):
    """Three villages, and random ties within them that reach the first and the last person."""
    rng = np.random.default_rng(seed)
    village = np.repeat([1, 2, 3], rng.integers(5, 9, 3).astype(int))
    n, graph = len(village), nx.DiGraph() if directed else nx.Graph()
    people = pd.DataFrame({"id": map(IDS[ids], range(n)), "village": village})
    people = people.assign(a=np.arange(n) % 2, y=rng.standard_normal(n).round(3))
    graph.add_nodes_from(people["id"].tolist())
    for i, j in itertools.permutations(range(n), 2):
        always = j == i + 1 and (i == 0 or j == n - 1 or village[i - 1] < village[i])
        if village[i] == village[j] and (always or rng.random() < 0.15):
            graph.add_edge(*people["id"][[i, j]].tolist())
    return people, graph


def make(people, edges=None, **options):
    columns = dict(id="id", block="village", treatment="a", outcome="y")
    return Blocks.from_frame(people, edges=edges, **columns | options)


def ties(data):
    """The one list's ties, with each person known by their outcome, since ids may differ."""
    [one] = data.measured.lists
    return {(data.outcome[i], data.outcome[j]) for i, j in zip(*one.matrix.nonzero(), strict=True)}


def table(graph, *titles):
    return pd.DataFrame(list(graph.edges), columns=list(titles or ["source", "target"]))


def all_pairs(graph, title, yes=1, no=0):
    rows = [(*x, yes if graph.has_edge(*x) else no) for x in itertools.permutations(graph, 2)]
    return pd.DataFrame(rows, columns=["i", "j", title])


def labelled(graph):
    return nx.to_pandas_adjacency(graph, dtype=int)


def weighted(graph):
    graph = graph.copy()
    nx.set_edge_attributes(graph, {x: k % 9 + 1.5 for k, x in enumerate(graph.edges)}, "weight")
    return graph


def as_r_writes(frame, path):
    frame.set_axis(frame.index + 1).to_csv(path, sep=" ", index_label=False, quoting=2)


def with_comments(graph, path):
    lines = table(graph)[["target", "source"]].to_csv(sep="\t", header=False, index=False)
    path.write_text(f'% "Made up\n# Nodes: 3, Edges: 4\n# target\tsource\n{lines}# end\n', "utf-8")


def beside_other_sheets(graph, path):
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        pd.DataFrame({"about": ["a survey"]}).to_excel(book, sheet_name="notes")
        table(graph).to_excel(book, sheet_name="ties", index=False)


OBJECTS = {
    "graph": lambda g: g,
    "edge view": lambda g: g.edges,
    "edge view with data": lambda g: g.edges(data=True),
    "multigraph's view": lambda g: (nx.MultiDiGraph if g.is_directed() else nx.MultiGraph)(g).edges,
    "list with data": lambda g: list(g.edges(data=True)),
    "set of pairs": lambda g: set(g.edges),
    "array of pairs": lambda g: np.array(list(g.edges)),
    "ends in the index": lambda g: table(g).assign(w=2).set_index(["source", "target"]),
    "ends before a wave": lambda g: table(g, "i", "j").assign(wave=1),
    "all pairs": lambda g: all_pairs(g, "tie", True, False),
    "numpy": nx.to_numpy_array,
    "numbered frame": lambda g: pd.DataFrame(nx.to_numpy_array(g)),
    "labels among the cells": lambda g: [
        [None, *g],
        *labelled(g).reset_index().to_numpy().tolist(),
    ],
    "nested lists": lambda g: nx.to_numpy_array(g).tolist(),
    "sparse array": nx.to_scipy_sparse_array,
    "sparse matrix": lambda g: sparse.coo_matrix(nx.to_numpy_array(weighted(g))),
    "labelled matrix": lambda g: labelled(g).iloc[::-1].rename_axis("id"),
}
TEXTS = {
    "other headings": lambda g, p: table(g, "u", "v").to_csv(p, sep=";"),
    "no header": lambda g, p: table(g).to_csv(p, header=False, index=False),
    "comments": with_comments,
    "R's table": lambda g, p: as_r_writes(table(g, "V1", "V2"), p),
    "networkx's list": lambda g, p: nx.write_edgelist(weighted(g), p),
    "weighted list": lambda g, p: nx.write_weighted_edgelist(weighted(g), p),
    "all pairs in words": lambda g, p: all_pairs(g, "Link", "yes", "no").to_csv(p, index=False),
    "all pairs with blanks": lambda g, p: all_pairs(g, "tie", 1, None).to_csv(p, index=False),
    "matrix": lambda g, p: labelled(g).to_csv(p),
    "matrix with a corner": lambda g, p: labelled(g).to_csv(p, index_label="id"),
    "matrix as R's table": lambda g, p: labelled(g).to_csv(p, sep=" ", index_label=False),
    "matrix with R's titles": lambda g, p: labelled(g).add_prefix("X").to_csv(p),
    "matrix with column labels": lambda g, p: labelled(g).to_csv(p, index=False),
    "matrix with row labels": lambda g, p: labelled(g).to_csv(p, header=False),
    "matrix with blanks": lambda g, p: labelled(g).replace(0, np.nan).to_csv(p),
    "numbered matrix": lambda g, p: pd.DataFrame(nx.to_numpy_array(g)).to_csv(p),
    "matrix that R numbered": lambda g, p: as_r_writes(
        pd.DataFrame(nx.to_numpy_array(g), columns=[f"V{k + 1}" for k in range(len(g))]), p
    ),
    "bare matrix": lambda g, p: np.savetxt(p, nx.to_numpy_array(g)),
}
FILES = {f"{name}.txt": write for name, write in TEXTS.items()} | {
    "list.parquet": lambda g, p: table(g, "i", "j").to_parquet(p),
    "list.feather": lambda g, p: table(g).to_feather(p),
    "list.dta": lambda g, p: table(g, "src", "dst").to_stata(p, version=118),
    "list.sav": lambda g, p: pyreadstat.write_sav(table(g), p),
    "list.xlsx": beside_other_sheets,
    "matrix.xlsx": lambda g, p: labelled(g).to_excel(p),
    "matrix.parquet": lambda g, p: labelled(g).rename(columns=str).to_parquet(p),
    "matrix.npy": lambda g, p: np.save(p, nx.to_numpy_array(g)),
    "matrix.npz": lambda g, p: sparse.save_npz(p, nx.to_scipy_sparse_array(g)),
    "matrix.mtx": lambda g, p: io.mmwrite(p, nx.to_scipy_sparse_array(g)),
}
GRAPHS = {
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "gexf": nx.write_gexf,
    "net": nx.write_pajek,
}
FILES |= {f"graph.{suffix}": write for suffix, write in GRAPHS.items()}
#: Forms without labels, whose rows must follow the table's.
IN_ORDER = "numpy|numbered|nested|sparse|bare|matrix.(npy|npz|mtx)"


def shuffled(graph, rng):
    """The same network, with its nodes and its ties in another order."""
    again, nodes, pairs = type(graph)(), list(graph), list(graph.edges)
    again.add_nodes_from(nodes[k] for k in rng.permutation(len(nodes)))
    again.add_edges_from(pairs[k] for k in rng.permutation(len(pairs)))
    return again


@pytest.mark.parametrize("form", [*OBJECTS, *FILES])
def test_a_network_in_any_form_gives_the_same_blocks(tmp_path, form):
    for seed, ids in enumerate(IDS, len(form)):
        people, graph = study(seed, ids, directed := bool(seed % 2))
        given = graph if re.search(IN_ORDER, form) else shuffled(graph, np.random.default_rng(seed))
        if form in FILES:
            FILES[form](given, edges := tmp_path / form)
        else:
            edges = OBJECTS[form](given)
        options = {"node_id": "label"} if (form, ids) == ("graph.gml", "from 0") else {}
        found = make(people, edges, directed=directed, **options)
        outcome = people.set_index("id")["y"]
        assert ties(found) == {(outcome[b], outcome[a]) for a, b in graph.to_directed().edges}, ids
        assert ("is taken to influence" in " ".join(found.notes)) == directed


@pytest.mark.parametrize("suffix", ["graphml", "gml", "gexf"])
def test_renumbered_nodes_give_the_same_ties_or_a_question(tmp_path, suffix):
    """The ids are the nodes' keys or any attribute, beside other numbers that look like ids."""
    rng, asked, path = np.random.default_rng(0), 0, tmp_path / f"ties.{suffix}"
    for seed in range(16):
        people, graph = study(seed, ids := list(IDS)[seed % 4])
        expected, graph = (
            ties(make(people.rename(columns={"id": "pid"}), graph, id="pid")),
            shuffled(graph, rng),
        )
        name = ["pid", "PID", "person", "name", "code", None][rng.integers(6)]
        if name:
            graph = nx.convert_node_labels_to_integers(graph, int(rng.integers(2)), "default", name)
        if rng.integers(2):
            nx.set_node_attributes(
                graph, dict(zip(graph, rng.permutation(len(graph)).tolist(), strict=True)), "seat"
            )
        GRAPHS[suffix](graph, path)
        people = people.rename(columns={"id": "pid"})
        try:
            assert ties(make(people, path, id="pid")) == expected, (ids, name)
        except ValueError as error:
            right = name or ("label" if suffix == "gml" else "key")
            assert f"node_id={right!r}" in str(error)
            assert ties(make(people, path, id="pid", node_id=right)) == expected
            asked += 1
    assert 0 < asked < 16


@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("joint", [None, list, ", ".join, ";".join, " ".join, str])
def test_nominations_give_the_same_blocks(tmp_path, ids, joint):
    people, graph = study(1, ids, directed=True)
    named = [list(graph.predecessors(person)) for person in people["id"]]
    if joint is None:
        cells = pd.DataFrame([[*row, *["" if ids == "from 0" else 0] * 9][:9] for row in named])
    else:
        cells = pd.DataFrame({0: [joint(list(map(str, row))) for row in named]})
    survey, titles = people.join(cells.add_prefix("f")), [f"f{k}" for k in cells]
    expected = ties(make(people, graph, directed=True))
    assert ties(make(survey[::-1], nominations=pd.Index(titles))) == expected
    assert ties(make(survey, nominations=titles, reverse_edges=True)) == {x[::-1] for x in expected}
    survey.to_csv(path := tmp_path / "survey.csv", index=False)
    data = read_blocks(path, id="id", treatment="a", outcome="y", nominations=titles)
    assert ties(data) == expected


def test_a_nomination_keeps_the_spaces_and_commas_of_a_name():
    names = ["Ash, Bo", "Ash, Cy", "Di Fir", "Ed"]
    named = ["Ash, Cy; Di Fir", "ash, bo", "-9", None]
    people = pd.DataFrame({"id": names, "a": [0, 1, 0, 1], "y": [1, 2, 3, 4], "f": named})
    data = make(people, {"kin": [("Ed", "Di Fir")]}, block=None, nominations="f", na_values=[-9])
    assert data.edges["nominations"]["source"].tolist() == ["Ash, Cy", "Di Fir", "Ash, Bo"]
    assert repr(data).startswith("Blocks(4 people, with 1 tie in kin, 3 ties in nominations")


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("form", [table, labelled, nx.to_numpy_array, nx.Graph])
def test_a_network_for_each_village_is_joined(restart, form):
    people, graph = study()
    expected, parts = ties(make(people, graph)), {}
    own = people.groupby("village").cumcount() + 1 if restart else people["id"]
    for village, rows in people.groupby("village"):
        renamed = dict(zip(rows["id"], own[rows.index], strict=True))
        parts[village] = form(nx.relabel_nodes(graph.subgraph(renamed).copy(), renamed))
        if form is nx.to_numpy_array:
            parts[village] = nx.to_numpy_array(graph, list(renamed))
    data = make(people.assign(id=own), dict(reversed(parts.items())))
    assert ties(data) == expected and "were joined" in data.notes[0]
    assert ties(make(data.to_frame(), data.edges)) == expected


def test_lists_are_joined_only_if_they_cover_different_people(tmp_path):
    people, graph = study()
    village = people.set_index("id")["village"]
    for kind, ends in ("friends", table(graph)), ("kin", table(graph)[::2]):
        for k, part in ends.groupby(ends["source"].map(village)):
            part.to_csv(tmp_path / f"{kind}_{k}.csv", index=False)
    found = make(people, paths := sorted(tmp_path.iterdir())).edges
    assert {name: len(x) for name, x in found.items()} == {
        "friends": graph.size(),
        "kin": len(ends),
    }
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in paths:
            archive.write(path, path.name)
    with pytest.raises(ValueError, match="several tables. Unpack it"):
        make(people, tmp_path / "all.zip")
    assert len(make(people, {"wave1": graph, "wave2": ends}).edges) == 2
    assert len(make(people, {f"edges{k}": graph for k in (1, 2, 3)}).edges) == 3
    parts = {"north": graph.subgraph(village.index[village == 1])}
    parts["south"] = graph.subgraph(village.index[village > 1])
    apart = make(people, parts)
    assert list(apart.edges) == list(parts) and "one name and a number" in apart.notes[0]
    renamed = dict(zip(["v1", "v2"], parts.values(), strict=True))
    assert ties(make(people, renamed)) == ties(make(people, graph))


def test_files_of_two_kinds_stay_apart_even_if_their_people_do(tmp_path):
    (spouses := tmp_path / "spouses.csv").write_text("source,target\n1,2\n")
    (siblings := tmp_path / "siblings.csv").write_text("source,target\n3,4\n")
    assert list(make(FOUR, [spouses, siblings], block=None).edges) == ["spouses", "siblings"]


def test_ties_between_villages_whose_ids_restart_are_refused():
    people = pd.concat([FOUR, FOUR.assign(village=2, y=FOUR["y"] + 4)])
    edges = pd.DataFrame({"source": [1, 3], "target": 2, "village": 1, "target_village": [2, 1]})
    with pytest.raises(ValueError, match="not clear what 'target_village' means"):
        make(people, edges)


def test_0_as_both_an_id_and_a_filler_gives_a_warning():
    people = FOUR.assign(id=range(4), f=[1, 0, 3, 2], g=[0, 0, 1, 0])
    with pytest.warns(CgnetWarning, match="0 is somebody's id.*leave it blank"):
        make(people, nominations=["f", "g"])
    assert len(ties(make(people.assign(g=[None, None, 1, None]), nominations=["f", "g"]))) == 5


def test_ids_restart_in_the_widest_column_that_tells_people_apart():
    people = pd.DataFrame({"village": [1] * 4 + [2] * 4, "home": [1, 1, 2, 2, 3, 3, 4, 4]})
    people = people.assign(
        id=[1, 2, 3, 4] * 2, a=[0, 1] * 4, y=range(8), f=[3, 0, 0, 0, 0, 4, 0, 0]
    )
    assert ties(make(people, block=["home", "village"], nominations="f")) == {(0, 2), (5, 7)}


def test_one_workbook_may_hold_the_people_and_their_ties(tmp_path):
    people, graph = study()
    with pd.ExcelWriter(path := tmp_path / "study.xlsx") as book:
        people.to_excel(book, sheet_name="people", index=False)
        table(graph).to_excel(book, sheet_name="ties", index=False)
    data = read_blocks(path, sheet="people", id="id", edges=path, treatment="a", outcome="y")
    assert ties(data) == ties(make(people, graph)) and "no ties in 'people'" in data.notes[-1]


def test_sheets_keep_their_order_and_one_of_attributes_is_passed_over(tmp_path):
    people, graph = study()
    with pd.ExcelWriter(path := tmp_path / "ties.xlsx") as book:
        table(graph, "i", "j")[:5].to_excel(book, sheet_name="kin", index=False)
        people[["id"]].assign(grade=people["village"]).to_excel(book, sheet_name="g", index=False)
        table(graph, "i", "j").to_excel(book, sheet_name="friends", index=False)
    with pytest.raises(ValueError, match="edge_columns="):
        make(people, path)
    assert list(make(people, path, edge_columns=["i", "j"]).edges) == ["kin", "friends"]


def test_0_marks_no_tie_only_if_its_title_says_so():
    people, graph = study()
    expected = ties(make(people, graph))
    homes = table(nx.disjoint_union_all([nx.complete_graph(3)] * 5)) + 1
    assert len(make(people, homes.assign(tie=np.arange(15) % 2)).edges["edges"]) == 7
    assert len(make(people, homes.assign(weight=[None, *range(14)])).edges["edges"]) == 14
    both = all_pairs(graph, "tie").assign(same_sex=lambda x: (x["i"] + x["j"]) % 2)
    assert ties(make(people, both)) == expected
    assert ties(make(people, all_pairs(graph, "tie", 1, -99), na_values=[-99])) == expected
    for column in {"edge": range(graph.size())}, {"tie": [None, *["kin"] * (graph.size() - 1)]}:
        assert ties(make(people, table(graph).assign(**column))) == expected
    with pytest.raises(ValueError, match="'tie' holds 'maybe'. Write 1 for a tie, or 0"):
        make(people, all_pairs(graph, "tie", "maybe", "0"))
    with pytest.raises(ValueError, match="'tie', 'link' may say.*name it 'tie'"):
        make(people, both.rename(columns={"same_sex": "link"}))
    graph.add_edge(1, len(people), weight=0)
    for form in graph, graph.edges, graph.edges(data=True), list(graph.edges(data=True)):
        assert ties(make(people, form)) == expected


@pytest.mark.parametrize(
    ("title", "yes", "no"),
    [("knows", 1, 0), ("knows", 1, 2), ("knows", 1, None), ("as", "kin", "foe"), ("wave", 3, 4)],
)
def test_a_column_that_sorts_the_rows_is_asked_about(title, yes, no):
    people, graph = study()
    rows = all_pairs(graph, title, yes, no)
    with pytest.raises(ValueError, match=f"differ in '{title}'.*edges_where=") as error:
        make(people, rows)
    data = make(people, rows, edges_where={title: yes})
    assert ties(data) == ties(make(people, graph)) and f"'{title}' is {yes}." in str(data.notes)
    everything = eval(re.search(r"keep all with edges_where=(\{.*?\})", str(error.value))[1])
    assert len(ties(make(people, rows, edges_where=everything))) == len(rows)


def test_a_dozen_kinds_are_asked_about_but_remarks_are_not():
    people, graph = study()
    rows = table(graph)
    with pytest.raises(ValueError, match="differ in 'how'"):
        make(people, rows.assign(how=[f"kind {k % 12}" for k in rows.index]))
    remarks = pd.Series(["met twice", "moved"])
    assert ties(make(people, rows.assign(remark=remarks))) == ties(make(people, graph))


@pytest.mark.parametrize("titles", [("ego", "alter"), ("respondent", "friend")])
def test_headings_that_do_not_give_the_direction_are_asked_about(titles):
    people, graph = study(directed=True)
    expected, rows = ties(make(people, graph, directed=True)), table(graph.reverse(), *titles)
    with pytest.raises(
        ValueError, match=re.escape(f"edge_columns={[*titles[::-1]]} if the person")
    ):
        make(people, rows, directed=True)
    assert ties(make(people, rows, directed=True, edge_columns=titles[::-1])) == expected
    assert ties(make(people, rows, reverse_edges=True)) == expected
    assert ties(make(people, rows)) == ties(make(people, graph))


def test_the_columns_of_the_ends_can_be_named(tmp_path):
    people, graph = study(directed=True)
    rows = table(graph, "giver", "taker").assign(number=range(1, graph.size() + 1)).iloc[:, ::-1]
    (path := tmp_path / "ties.csv").write_text(f"Wave 2, spring\n{rows.to_csv(sep=';')}")
    for edges in rows, path:
        with pytest.raises(ValueError, match="not clear which two|Delete the line"):
            make(people, edges)
        data = make(people, edges, directed=True, edge_columns=["Giver", "taker"])
        assert ties(data) == ties(make(people, graph, directed=True))
    with pytest.raises(ValueError, match="must name two of .* 'number', 'taker', 'giver'"):
        make(people, rows, edge_columns=["giver", "other"])


def test_missing_codes_reach_the_lists_and_names_are_not_missing(tmp_path):
    people = pd.DataFrame({"id": ["Nat", "NA", "Bo", "Cy"], "a": [0, 1, 0, 1], "y": [1, 2, 3, 4]})
    people.to_csv(path := tmp_path / "people.csv", index=False)
    (edges := tmp_path / "ties.csv").write_text("from,to\nNat,Bo\nNA,Cy\nBo,-9\nCy,null\n")
    options = dict(id="id", treatment="a", outcome="y", edges=edges, directed=True)
    data = read_blocks(path, **options, na_values=[-9, {"id": []}])
    assert ties(data) == {(3, 1), (4, 2)} and "2 rows with a blank end" in data.notes[0]


def test_ids_that_differ_only_in_zeros_stay_apart():
    people = pd.DataFrame({"id": ["7", "007", "P08", "9"], "a": [0, 1, 0, 1], "y": [1, 2, 3, 4]})
    data = make(people, [(7, "p8"), ("007", "9.0")], block=None, directed=True)
    assert ties(data) == {(3, 1), (4, 2)}
    for pairs in [("07", "9")], [("9", "7"), ("09", "7")]:
        with pytest.raises(ValueError, match="look like others.*lacks: '0[79]'"):
            make(people, pairs, block=None)


def test_a_shift_of_the_ids_is_found_in_either_direction():
    (from_0, graph_0), (from_1, graph_1) = study(ids="from 0"), study()
    with pytest.raises(ValueError, match="count from 1, and the table's from 0.*take 1 from"):
        make(from_0, graph_1, unknown_ids="drop")
    assert ties(make(from_0, table(graph_1) - 1)) == ties(make(from_1, graph_1))
    with pytest.raises(ValueError, match="count from 0, and the table's from 1"):
        make(from_1.drop([5, 6]), graph_0, unknown_ids="drop")
    with pytest.raises(ValueError, match="If the list counts people from 0.*add 1"):
        make(from_1[:-2], graph_0)
    graph_0.remove_edges_from(list(graph_0.edges(0)))
    with pytest.raises(ValueError, match="count from 0"):  # a graph still has the person
        make(from_1, graph_0, block=None)
    with pytest.warns(CgnetWarning, match="count from 0.*No tie would then join two blocks"):
        make(from_1, table(graph_0))


def test_a_matrix_without_labels_must_fit_the_table():
    people, graph = study()
    matrix, expected = nx.to_numpy_array(graph), ties(make(people, graph))
    with pytest.raises(ValueError, match="sort the table by 'id'"):
        make(people[::-1], matrix)
    assert ties(make(people[::-1], pd.DataFrame(matrix, [*graph], [*graph]))) == expected
    with pytest.raises(ValueError, match=f"a row for each of the {len(people) - 1} people"):
        make(people[1:], matrix)
    shuffled, from_0 = study(ids="from 0")
    assert ties(make(shuffled[::-1], labelled(from_0))) == expected
    with pytest.raises(ValueError, match="must be square"):
        make(people, sparse.csr_array(matrix[1:]))
    with pytest.raises(ValueError, match="different labels: '1', '99'"):
        make(people, labelled(graph).rename(columns={1: 99}))
    with pytest.warns(CgnetWarning, match="ties .* were dropped"):
        homeless = people.assign(town=np.where(people["id"].isin([3, 4]), np.nan, 1))
        data = make(homeless, matrix, block="town", missing="drop")
    assert ties(data) == {x for x in expected if not set(x) & set(people["y"][2:4])}
    assert pickle.loads(pickle.dumps(data)).edge_warnings == data.edge_warnings


def test_a_model_takes_a_matrix_or_a_file(tmp_path):
    (tmp_path / "ties").write_text("i j\n0 1\n1 2\n2 3\n")
    for edges in nx.to_numpy_array(nx.path_graph(4)), tmp_path / "ties", nx.path_graph(4).edges:
        data = make_model(edges=edges, directed=False).sample(seed=0)
        assert data.edges["edges"].to_numpy().tolist() == [[0, 1], [1, 2], [2, 3]]


FOUR = pd.DataFrame({"id": [1, 2, 3, 4], "village": 1, "a": [0, 1, 0, 1], "y": [1, 2, 3, 4]})
LABELS = '1 "4"\n2 "3"\n3 "2"\n4 "1"\n'


@pytest.mark.parametrize(
    ("suffix", "content", "expected"),
    [
        ("net", f"*Vertices 4\n{LABELS}*Arcs\n1 2\n*Edges\n3 4\n", {(4, 3), (2, 1), (1, 2)}),
        ("net", "% bare\n*Vertices 4\n*Arcs\n*Edges\n1 2 1\n3 4 0.0\n", {(1, 2), (2, 1)}),
        ("net", "*Vertices 2\n*Matrix\n0.000 1.000\n\n0.000 0.000\n", {(1, 2)}),
        (
            "gml",
            "graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] "
            "edge [ source 1 target 2 ] ]",
            {(1, 2)},
        ),
        ("csv", "#,source,target\n#1,1,2\n#2,3,4\n", {(1, 2), (3, 4)}),
        ("edges", "1 2 \n3 4 \n", {(1, 2), (3, 4)}),
        ("csv", "1,2,.4\n1,3,.4\n2,3,.1\n", {(1, 2), (1, 3), (2, 3)}),
        ("csv", "V1,V2,V3,V4\n0,1,0,0\n0,0,0,0\n0,0,0,0\n0,0,1,0\n", {(1, 2), (4, 3)}),
    ],
)
def test_files_that_libraries_would_misread(tmp_path, suffix, content, expected):
    (path := tmp_path / f"ties.{suffix}").write_text(content)
    assert ties(make(FOUR, path, directed=True)) == {x[::-1] for x in expected}


@pytest.mark.parametrize(
    ("suffix", "content", "message"),
    [
        ("csv", "id,f1,f2\n1,2,3\n2,3,4\n3,4,1\n4,1,2\n", "not clear which two.*nominations="),
        ("csv", ",9,2,3,4\n1,0,1,0,0\n2,1,0,0,0\n3,0,0,0,1\n4,0,0,0,0\n", "different labels"),
        ("csv", "1,1,2\n1,3,4\n2,2,3\n2,1,4\n1,2,4\n", "not clear which two"),  # village first
        ("txt", "1 2 3\n2 4\n3 4\n", "line 2 has 2"),
        ("txt", "dl n=4 format=edgelist1\ndata:\n1 2\n", "UCINET.*Export its ties as CSV"),
        ("txt", "*Vertices 4\n*Arcs\n1 2\n", "Give it the suffix .net"),
        ("txt", "%%MatrixMarket matrix coordinate real general\n4 4 1\n1 2 1\n", "suffix .mtx"),
        ("adjlist", "1 2\n3 4\n", "not read. Export its ties as CSV"),
        ("net", "*Vertices 4\n*Arcslist\n1 2 3\n", r"section \*Arcslist"),
        ("net", "*Vertices 4 2\n*Edges\n1 3\n2 3\n", "two modes"),
        ("net", '*Vertices 2\n1 "1"\n2 "1"\n*Arcs\n1 2\n', "a label of its own"),
        ("graphml", "<graphml><graph>", "cannot be read as GraphML"),
        ("graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "XML entities"),
        ("mtx", "%%MatrixMarket matrix array real general\n99999 99999\n1\n", "the limit"),
        ("mtx", "%%MatrixMarket matrix coordinate pattern general\n3000000 3000000 0\n", "limit"),
    ],
)
def test_a_doubtful_or_vast_file_is_refused(tmp_path, suffix, content, message):
    (path := tmp_path / f"ties.{suffix}").write_text(content)
    with pytest.raises(ValueError, match=message):
        make(FOUR, path)


@pytest.mark.parametrize(
    ("module", "limit", "form"),
    [
        (graphs, "MAX_GRAPH_BYTES", "graph.graphml"),
        (saved, "MAX_MATRIX", "matrix.txt"),
        (saved, "MAX_TIES", "no header.txt"),
        (matrices, "MAX_TIES", "matrix.npy"),
    ],
)
def test_the_limits_on_files_of_ties(tmp_path, monkeypatch, module, limit, form):
    people, graph = study()
    FILES[form](graph, path := tmp_path / form)
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(ValueError, match="the limit"):
        make(people, path)


@pytest.mark.parametrize("form", ["no header.txt", "list.parquet", "matrix.npz"])
def test_ties_up_to_their_own_limit_are_read(tmp_path, monkeypatch, form):
    """The limit on a table's rows does not apply, and the two cells of one tie count once."""
    people, graph = study()
    FILES[form](graph, path := tmp_path / form)
    monkeypatch.setattr(file, "MAX_ROWS", 1)
    for module in gathering, matrices, saved:
        monkeypatch.setattr(module, "MAX_TIES", graph.size())
    assert len(make(people, path).edges["edges"]) == graph.size()


@pytest.mark.parametrize(
    "name", ["matrix.rds", "named-matrix.rds", "sparse.mtx", "igraph.csv", "igraph.graphml"]
)
def test_networks_that_r_wrote(name):
    assert ties(make(FOUR, FROM_R / name, directed=True)) == {(2, 1), (3, 4)}


@pytest.mark.parametrize(
    ("name", "advice"), [("sparse.rds", "Matrix::writeMM"), ("igraph.rds", "igraph::as_data_frame")]
)
def test_other_objects_of_r_get_the_advice_that_wrote_those(name, advice):
    with pytest.raises(ValueError, match=f"no data frame or dense matrix.*{advice}"):
        make(FOUR, FROM_R / name)
    assert advice in (FROM_R / "write.R").read_text("utf-8")


def test_a_graph_is_not_a_table_of_people():
    with pytest.raises(ValueError, match="not a table, but GraphML.*edges="):
        read_blocks(FROM_R / "igraph.graphml", block="village", treatment="a", outcome="y")
