"""People and edge lists: what is read, what is counted and what is refused."""


import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cgnet import Blocks, CgnetWarning, read_blocks

PEOPLE = pd.DataFrame(
    {
        "who": ["ann", "bo", "cy", "di", "ed"],
        "village": [1, 1, 1, 2, 2],
        "A": [1, 0, 1, 0, 1],
        "Y": [0, 1, 1, 0, 1],
    }
)
PAIRS = [("ann", "bo"), ("cy", "bo"), ("di", "ed")]
COLUMNS = dict(id="who", treatment="A", outcome="Y")


def frame(pairs):
    return pd.DataFrame(pairs, columns=["source", "target"])


def make(edges, people=PEOPLE, **options):
    return Blocks.from_frame(people, edges=edges, **COLUMNS, **options)


def pairs_of(data, name="edges"):
    return {tuple(pair) for pair in data.edges[name].to_numpy()}


@pytest.mark.parametrize(
    "edges",
    [
        frame(PAIRS),
        frame(PAIRS).set_axis(["From", "To"], axis=1),
        frame(PAIRS).set_axis(["ego", "alter"], axis=1),
        frame([(a.upper(), f" {b}") for a, b in PAIRS]),
        pl.from_pandas(frame(PAIRS)),
        nx.Graph(PAIRS),
        PAIRS,
    ],
)
def test_every_form_of_a_list_gives_the_same_ties(edges):
    data = make(edges)
    assert pairs_of(data) == {("ann", "bo"), ("bo", "cy"), ("di", "ed")}
    assert data.notes == ()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    pairs=st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1),
    order=st.permutations(range(5)),
    directed=st.booleans(),
    exposure=st.sampled_from(["share", "count"]),
)
def test_exposure_is_the_neighbours_sum_or_mean(pairs, order, directed, exposure):
    named = [*PAIRS[:1], *(tuple(PEOPLE["who"][list(pair)]) for pair in pairs)]
    data = make(
        frame(named),
        PEOPLE.iloc[list(order)],
        block="village",
        directed=directed,
        exposure=exposure,
    )
    treated, expected = PEOPLE.set_index("who")["A"], []
    both = named if directed else named + [pair[::-1] for pair in named]
    for person in data.to_frame()["who"]:
        values = treated[list({a for a, b in both if b == person and a != b})]
        expected.append(values.sum() / (max(len(values), 1) if exposure == "share" else 1))
    [column] = data.layout.columns_of(data.layout.nodes.index(("A", "edges")))
    assert data.design.columns[column] == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::cgnet.CgnetWarning")
def test_odd_ties_are_counted():
    odd = [("bo", "bo"), ("bo", "ann"), ("ann", "bo"), ("cy", "di"), ("ann", None), ("zed", "bo")]
    data = make({"kin": frame(PAIRS + odd).assign(weight=2)}, block="village", unknown_ids="drop")
    assert data.notes == (
        "In the edge list 'kin', dropped 1 row with a blank end; dropped 1 tie to ids that the "
        "table lacks; dropped 1 self-tie; merged 2 repeated ties; kept 1 tie between blocks.",
        "In the edge list 'kin', every listed tie counts the same, whatever its 'weight'.",
    )
    assert len(data.edges["kin"]) == 4


def test_a_graph_keeps_or_loses_its_arrows_openly():
    assert pairs_of(make(nx.DiGraph(PAIRS), directed=True)) == set(PAIRS)
    both_ways = make(nx.Graph(PAIRS), directed=True)
    assert len(both_ways.edges["edges"]) == 3 and "with 3 ties" in repr(both_ways)
    assert "influence runs both ways" in both_ways.notes[0]
    mixed = make({"a": nx.Graph(PAIRS).edges, "b": PAIRS}, directed=True)
    assert "3 ties in a, 3 ties in b" in repr(mixed) and len(pairs_of(mixed, "a")) == 6
    assert "directed=True" in make(nx.DiGraph(PAIRS)).notes[0]


def test_people_with_missing_values_keep_their_ties():
    people = PEOPLE.assign(Y=[np.nan, 1, 1, 0, 1], A=[1, 0, np.nan, 0, 1])
    assert pairs_of(make(PAIRS, people, missing="drop")) == pairs_of(make(PAIRS))


def test_a_person_with_no_block_is_dropped_with_their_ties():
    people = PEOPLE.assign(village=[1, 1, np.nan, 2, 2])
    with pytest.warns(CgnetWarning, match=r"1 of 3 ties \(33%\) were dropped"):
        data = make(PAIRS, people, block="village", missing="drop")
    assert pairs_of(data) == {("ann", "bo"), ("di", "ed")}
    assert "dropped 1 tie to people whose rows were left out" in data.notes[-1]


def test_the_table_and_the_lists_make_the_same_data_again():
    data = make({"a": PAIRS, "b": PAIRS[:1]}, block="village", directed=True)
    again = make(data.edges, data.to_frame(), block="village", directed=True)
    assert np.array_equal(again.design.columns, data.design.columns)
    assert repr(data).startswith("Blocks(5 people in 2 blocks, with 3 ties in a, 1 tie in b;")


def test_resampled_blocks_keep_the_ties_within_them():
    taken = make([*PAIRS, ("cy", "di")], block="village").take(np.array([1, 0, 1]))
    assert pairs_of(taken) == {(0, 1), (2, 3), (3, 4), (5, 6)}


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        ([("ann", "zed")], {}, r"1 id that the table lacks: 'zed'.*unknown_ids=\"drop\""),
        ([("ann", "ann")], {}, "ties no two people"),
        (PAIRS, {"people": PEOPLE.assign(who=list("aabcd"))}, "more than one row: 'a'"),
        (PAIRS, {"unit": "village"}, "no roles"),
        (None, {}, "needs id=, with edges="),
        ({}, {}, "from 1 to 10 edge lists"),
        ({"self": PAIRS}, {}, 'other than "self"'),
        (frame(PAIRS).add_prefix("my ").assign(third="ed"), {}, "not clear which two"),
        (PAIRS, {"reverse_edges": 1}, "reverse_edges must be"),
        (None, {"nominations": ["friend"]}, "no column 'friend'"),
        (PAIRS, {"directed": "yes"}, "directed must be"),
        (7, {}, "edges must be a DataFrame"),
        ([nx.Graph(PAIRS), frame(PAIRS)], {}, "several networks as a dict"),
    ],
)
def test_bad_input_is_refused(edges, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make(edges, **options)


@pytest.mark.parametrize(
    ("limit", "what"), [("matching.MAX_PEOPLE", "5 people"), ("gathering.MAX_TIES", "3 ties")]
)
def test_the_limits(monkeypatch, limit, what):
    monkeypatch.setattr(f"cgnet.reading.edge_lists.{limit}", 2)
    with pytest.raises(ValueError, match=f"There are {what}, and the limit"):
        make(PAIRS)


def test_a_list_of_numbers_matches_ids_that_are_text(tmp_path):
    PEOPLE.assign(who=["1", "2", "3", "4", "007"]).to_csv(tmp_path / "people.csv", index=False)
    frame([(1, 2), (4, 3)]).set_axis(["From", "To"], axis=1).to_excel(
        path := tmp_path / "ties.xlsx"
    )
    data = read_blocks(tmp_path / "people.csv", edges={"kin": path}, directed=True, **COLUMNS)
    assert pairs_of(data, "kin") == {("1", "2"), ("4", "3")}
    [note] = data.notes
    assert "'From' is taken to influence the person in 'To'" in note


def test_weights_in_a_file_are_not_ignored_in_silence(tmp_path):
    frame(PAIRS).assign(weight=2).to_csv(tmp_path / "ties.csv", index=False)
    assert make(tmp_path / "ties.csv").notes[0].endswith("whatever its 'weight'.")


def test_a_file_about_other_people_is_refused(tmp_path):
    (tmp_path / "ties.csv").write_text("zed,yan\nyan,xi\n")
    with pytest.raises(ValueError, match="ties.csv does not seem to hold pairs"):
        make(tmp_path / "ties.csv")
