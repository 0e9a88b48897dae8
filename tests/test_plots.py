"""Each plot draws the numbers that it claims to."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import ArrowStyle

from cgnet import Blocks, ChainGraph, Tie, estimate, make_model, paper_model

TRUTH = paper_model(4, 2)
DATA = TRUTH.sample(500, seed=0)


@pytest.fixture(scope="module")
def result():
    return estimate(DATA, 0.7, 0.3, bootstrap=5, seed=0)


@pytest.fixture
def ax():
    return Figure().subplots()


def labels(ticks):
    return [tick.get_text() for tick in ticks]


def legend_colours(ax):
    return {line.get_label(): line.get_color() for line in ax.get_legend().get_lines()}


def test_a_chain_graph_has_an_arrow_for_each_directed_edge_and_a_line_for_the_rest(ax):
    assert TRUTH.graph.plot(ax) is ax
    arrows = [isinstance(edge.get_arrowstyle(), ArrowStyle.CurveFilledB) for edge in ax.patches]
    assert (arrows.count(True), arrows.count(False)) == (4 * 3 + 8, 4)


def test_a_node_has_its_unit_as_a_subscript(ax):
    TRUTH.graph.plot(ax)
    places = {text.get_position(): text.get_text() for text in ax.texts}
    assert len(places) == 12 and all(text.get_parse_math() for text in ax.texts)
    assert (places[0, 0], places[3, -1], places[1, -2]) == ("$L_{0}$", "$A_{3}$", "$Y_{1}$")


@pytest.mark.parametrize("units", [["father", "mother"], ["$", "^"], ["母", "父"]])
def test_units_that_make_no_subscript_go_on_the_axis(ax, units):
    make_model([units]).graph.plot(ax)
    assert {text.get_text() for text in ax.texts} == set("LAY")
    assert sorted(labels(ax.get_xticklabels())) == sorted(units)


def test_false_and_missed_ties_are_marked(ax):
    ties = TRUTH.graph.ties - {Tie("A", 0, "Y", 1)} | {Tie("L", 0, "L", 2), Tie("L", 1, "Y", 3)}
    ChainGraph.from_ties(DATA, ties).plot(ax, truth=TRUTH.graph)
    drawn = [edge.get_edgecolor() for edge in ax.patches]
    colours = {mark: plt.matplotlib.colors.to_rgba(c) for mark, c in legend_colours(ax).items()}
    counts = {mark: drawn.count(colour) for mark, colour in colours.items()}
    assert counts == {"correct": 11, "false": 2, "missed": 1}


def test_a_network_joins_the_labels_of_tied_units(ax):
    graph = ChainGraph.homogeneous(DATA, [(0, 1), (0, 2)], None)
    graph.plot_network(ax, truth=TRUTH.graph)
    unit_at = {text.get_position(): int(text.get_text()) for text in ax.texts}
    marks = {colour: mark for mark, colour in legend_colours(ax).items()}
    drawn = {
        tuple(sorted(unit_at[tuple(end)] for end in line.get_xydata())): marks[line.get_color()]
        for line in ax.lines
    }
    missed = dict.fromkeys([(1, 2), (2, 3), (0, 3)], "missed")
    assert drawn == {(0, 1): "correct", (0, 2): "false"} | missed


def test_a_trace_shows_the_score_at_each_step(result, ax):
    result.search.plot(ax)
    assert list(ax.lines[0].get_ydata()) == result.search.trace["score"].tolist()


def test_effects_are_drawn_with_their_intervals(result, ax):
    result.plot(ax)
    table, ends = result.tidy(), np.array(ax.collections[0].get_segments())
    assert labels(ax.get_yticklabels()) == list(table.index)
    assert ax.lines[-1].get_xydata() == pytest.approx(np.c_[table["estimate"], ax.get_yticks()])
    assert ends[:, :, 0] == pytest.approx(table[["conf_low", "conf_high"]].to_numpy())


def test_each_bar_is_the_frequency_of_its_tie(result, ax):
    result.plot_ties(ax, most=15)
    names = dict(zip(ax.get_yticks(), labels(ax.get_yticklabels()), strict=True))
    drawn = {names[round(bar.get_center()[1])]: bar.get_width() for bar in ax.patches}
    assert drawn == pytest.approx(result.tie_frequency["frequency"].head(15).to_dict())


def test_the_heat_map_is_the_matrix_on_a_scale_centred_at_zero(result, ax):
    result.plot_unit_effects(ax)
    assert np.array_equal(ax.images[0].get_array(), result.unit_effects())
    assert sum(ax.images[0].get_clim()) == 0


def test_the_curve_is_drawn_with_its_band(result, ax):
    result.plot_curve(ax)
    curve, band = result.curve(), ax.collections[0].get_paths()[0].vertices
    assert ax.lines[0].get_xydata() == pytest.approx(np.c_[curve.index, curve["estimate"]])
    assert set(band[:, 1]) == {*curve["conf_low"], *curve["conf_high"]}


def test_names_from_the_data_are_not_read_as_mathematics():
    name = r"$\nonsense{$"
    frame = DATA.to_frame().rename(columns={"Y": name})
    frame["unit"] = [f"{name}{unit}" for unit in frame["unit"]]
    data = Blocks.from_frame(frame, block="block", unit="unit", treatment="A", outcome=name)
    result = estimate(data, 0.7, bootstrap=2, seed=0)
    plots = [result.plot, result.plot_ties, result.plot_unit_effects, result.plot_curve]
    for plot in (*plots, result.plot_role_effects, result.graph.plot, result.graph.plot_network):
        figure = plot().figure
        figure.draw_without_rendering()
        assert any(name in text.get_text() for text in figure.findobj(plt.Text))
        plt.close(figure)
