"""Blocks: independent groups of units, each unit with covariates, a treatment and an outcome."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cgnet.checks import check_count, check_type
from cgnet.data.design import Design
from cgnet.data.grouping import Grouping
from cgnet.data.keys import Keys
from cgnet.data.layout import Layout
from cgnet.data.measured import Measured
from cgnet.data.ranking import rank_members
from cgnet.data.variables import OUTCOME, TIER_NAMES, Variable
from cgnet.messages import Message, warn
from cgnet.numerics import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Blocks:
    """Independent blocks of units. Make them with :meth:`from_frame` or ``read_blocks``.

    Attributes
    ----------
    sizes : array of int
        The number of members in each block.
    notes : tuple of str
        What was dropped, assumed or found doubtful on the way in. They may quote ids and cells,
        which a summary or a report only counts.
    labels : dict
        The variable labels of a Stata, SPSS or SAS file, by column.
    """

    layout: Layout
    values: Mapping[str, Array]  # each variable's raw numbers or level codes, by member
    sizes: Array
    ids: Array  # each block's label
    keys: Keys  # the names of the columns that told blocks and units apart
    notes: tuple[str, ...] = ()
    # For each variable that some members lack, which ones. Their ``values`` mean nothing.
    gaps: Mapping[str, Array] = field(default_factory=dict)
    edge_warnings: tuple[str, ...] = ()  # raised on reading the ties, and again by an estimate
    labels: Mapping[str, str] = field(default_factory=dict)
    # By column, the value labels that took the place of a file's codes.
    value_labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)

    @classmethod
    def from_frame(
        cls,
        df: pd.DataFrame,
        *,
        block: str | Sequence[str] | None = None,
        unit: str | None = None,
        treatment: str,
        outcome: str,
        covariates: Sequence[str] = (),
        treated: Any = None,
        event: Any = None,
        families: Mapping[str, str] | None = None,
        missing: str = "error",
        incomplete: str = "error",
        exposure: str = "share",
        na_values: Any = None,
        date_order: str | None = None,
        id: str | None = None,
        edges: Any = None,
        directed: bool = False,
        unknown_ids: str = "error",
        nominations: Sequence[str] = (),
        reverse_edges: bool = False,
        edge_columns: Sequence[str] | None = None,
        node_id: str | None = None,
        where: Mapping[str, Any] | None = None,
        edges_where: Mapping[str, Any] | None = None,
    ) -> Blocks:
        """Make blocks from a long table with one row for each unit.

        Parameters
        ----------
        df : DataFrame
            The table, from pandas, polars or pyarrow. It is not changed. A named index counts
            as a column.
        block : str or list of str
            The column that names the block, or several that name it together, as
            ``["village", "household"]`` does where each village numbers its own households.
            For a measured network it is optional.
        treatment, outcome, covariates
            Column names. Dates and durations become elapsed time.
        unit : str, optional
            The column with the role that lines units up across blocks. Without it, members
            are interchangeable and blocks may differ in size.
        treated, event : optional
            The value that counts as 1 in the treatment, and in a binary outcome. Needed unless
            the values are 0/1, yes/no or true/false.
        families : dict, optional
            "binary", "continuous" or "categorical" by column name. By default two values are
            binary, more numbers are continuous and more labels are categorical.
        missing : {"error", "drop"}
            Whether to accept missing values. "drop" removes a row only if its block, unit or id
            is missing. ``estimate``, ``ipw`` and ``fit`` impute what else they need. A search uses
            the members who lack no value, or with ``unit`` the blocks that lack none.
        incomplete : {"error", "drop"}
            What to do with blocks that lack one of the units.
        exposure : {"share", "count"}
            Whether a member without a role responds to the mean or the sum of their neighbours.
        na_values : dict or list, optional
            Codes that mean "missing", besides an empty cell and the usual NA, n/a, null and the
            like. A dict, as in ``{"ill": [9, 99]}``, gives them by column, and those for ``id``
            hold in the edge lists too. A list holds for every column that is not of ids, and may
            have such a dict among its items. An empty list makes "NA" and the like plain labels.
        date_order : {"dmy", "mdy", "ymd"}, optional
            Needed only if dates that are written out leave it open, as 01/02/2020 does.
        id : str, optional
            The column that names each person, to check that nobody has two rows. A measured
            network needs it. Ids may restart in each block, if any ties say which they are in.
        edges : table, list of pairs, adjacency matrix, networkx graph or path, optional
            The measured network. A dict of these, or a list of paths, gives several kinds of tie
            by name. Those that cover different people are joined if their names differ only in a
            number or a block, as "v1" and "v2" do. Self-ties are dropped and repeats are merged.
            A weight of 0 means no tie, and all other weights count the same.
        directed : bool
            Whether the source influences the target only, and not the other way too. The source
            is the first of a pair, or the row of a matrix.
        unknown_ids : {"error", "drop"}
            What to do with ties to an id that the table lacks.
        nominations : list of str
            Columns with the ids of those whom each person named, one or several to a cell. They
            make the directed list "nominations", in which the named influence the one who named
            them. A blank means nobody, and so does 0 if it is nobody's id.
        reverse_edges : bool
            Whether the target influences the source. It implies ``directed``, and turns the
            ``nominations`` round too.
        edge_columns : pair of str, optional
            The edge lists' columns for the source and the target, if an error asks for them.
        node_id : str, optional
            The attribute that holds the id of each node in a graph, or "key" for its own key.
        where : dict, optional
            The rows to keep, by the value or values of any columns, as in ``{"wave": 2}``.
        edges_where : dict, optional
            Likewise the ties to keep, as in ``{"layer": ["friend", "kin"]}``.

        Examples
        --------
        >>> df = pd.DataFrame({"home": [1, 1, 2, 2], "who": ["a", "b", "a", "b"],
        ...                    "A": [0, 1, 1, 0], "Y": [0, 1, 1, 1]})
        >>> Blocks.from_frame(df, block="home", unit="who", treatment="A", outcome="Y")
        Blocks(2 blocks of 2 units; treatment A: binary, outcome Y: binary)
        """
        options = {name: value for name, value in locals().items() if name != "cls"}
        from cgnet.reading.frame import from_frame  # the one place where data uses reading

        data = from_frame(**options)
        warn(data.edge_warnings)
        return data

    @property
    def n_blocks(self) -> int:
        """The number of blocks."""
        return len(self.sizes)

    @property
    def units(self) -> tuple[Hashable, ...] | None:
        """The unit labels in sorted order, or None if members are interchangeable."""
        return self.layout.exposure.roles

    @property
    def edges(self) -> dict[str, pd.DataFrame]:
        """A measured network's edge lists by name, after cleaning. Empty for other data.

        If ids restart, each list also has the columns that name its ties' blocks.
        """
        if self.measured is None:
            return {}
        restart = not pd.Series(self.measured.people).is_unique
        blocks = self.to_frame()[self.keys.blocks] if restart else {}
        return self.measured.to_frames({name: blocks[name].to_numpy() for name in blocks})

    def to_frame(self) -> pd.DataFrame:
        """The long table, sorted by block and unit: the inverse of :meth:`from_frame`."""
        table = self.keys.columns(self.grouping.spread(self.ids))
        if self.keys.unit is not None:
            table[self.keys.unit] = np.tile(pd.Series(self.units).to_numpy(), self.n_blocks)
        if self.keys.id is not None and self.measured is not None:
            table[self.keys.id] = self.measured.people
        for variable in self.layout.variables:
            values = self.values[variable.name]
            levels = pd.Series([x for x in variable.levels if x is not None]).to_numpy()
            table[variable.name] = values if variable.continuous else levels[values]
        frame = pd.DataFrame(table)
        for name, gap in self.gaps.items():
            frame[name] = frame[name].mask(gap)
        return frame

    def describe(self) -> pd.DataFrame:
        """Each variable's role, family and coding, whether it is constant within blocks, and any
        label that its file gave it."""
        rows = []
        for variable in self.layout.variables:
            coding = {
                "binary": " against ".join(map(str, variable.levels[::-1])),
                "categorical": f"{len(variable.levels)} levels",
                "continuous": f"mean {variable.center:.3g}, sd {variable.scale:.3g}",
            }[variable.family]
            role, constant = TIER_NAMES[variable.tier], variable in self.block_variables
            rows.append((variable.name, role, variable.family, coding, constant))
        columns = ["variable", "role", "family", "coding", "constant_in_block"]
        table = pd.DataFrame(rows, columns=columns).set_index("variable")
        if labels := {name: self.labels[name] for name in table.index if name in self.labels}:
            table["label"] = [labels.get(name, "") for name in table.index]
        return table

    def plot_network(self, ax: Axes | None = None, *, most: int = 150) -> Axes:
        """Draw a measured network, or a connected piece of it if it has over ``most`` people.

        The figure shows each person's ties and treatment, so share it only as you would the data.
        """
        from cgnet.plots import plot_people

        if self.measured is None:
            raise ValueError("These data have no edges. To draw learned ties, use graph.plot().")
        check_count("most", most, 2)
        shown = self.measured.piece(most)
        ties = {one.name: one.matrix[shown][:, shown] for one in self.measured.lists}
        treated = np.where(self.known(self.layout.treatment.name), self.treatment, -1)
        return plot_people(ties, treated[shown], len(treated), ax)

    def __len__(self) -> int:
        return self.n_blocks

    def __repr__(self) -> str:
        variables = ", ".join(
            f"{TIER_NAMES[v.tier]} {v.name}: {v.family}" for v in self.layout.variables
        )
        return f"Blocks({self.extent}; {variables})"

    @property
    def extent(self) -> str:
        """How much data there is, in words."""
        if (network := self.measured) is None:
            members = "interchangeable members" if self.units is None else "units"
            return f"{self.n_blocks} blocks of {self.grouping.size_range} {members}"
        counts = {one.name: network.count_ties(one.matrix) for one in network.lists}
        ties = (f"{n:,} tie{'s' * (n != 1)} in {name}" for name, n in counts.items())
        blocks = f" in {self.n_blocks:,} blocks" if self.n_blocks > 1 else ""
        return f"{self.sizes.sum():,} people{blocks}, with {', '.join(ties)}"

    # The forms in which the rest of the library reads the data

    @property
    def measured(self) -> Measured | None:
        """The measured network, if there is one."""
        return self.layout.exposure if isinstance(self.layout.exposure, Measured) else None

    @property
    def treatment(self) -> Array:
        """Each member's treatment, 0 or 1."""
        return self.values[self.layout.treatment.name]

    @property
    def outcome(self) -> Array:
        """Each member's outcome: 0 or 1, or a number in the outcome's own units."""
        return self.values[self.layout.outcome.name]

    @property
    def coded_outcome(self) -> Array:
        """The outcome's one row of :attr:`features`."""
        [row] = self.features[self.layout.feature_tier == OUTCOME]
        return row

    @cached_property
    def treated_share(self) -> Array:
        """For each focal unit, the share of its members who are treated."""
        by_unit = (-1, self.layout.exposure.n_focal)
        known = self.known(self.layout.treatment.name).reshape(by_unit)
        return self.treatment.reshape(by_unit).mean(axis=0, where=known)

    @cached_property
    def grouping(self) -> Grouping:
        return Grouping(self.sizes)

    @cached_property
    def rank(self) -> Array:
        """Each member's place in an order that does not depend on the ids."""
        return rank_members(self.layout, self.grouping, self.values, self.gaps)

    def known(self, name: str) -> Array:
        """Mark the members who have a value of this variable."""
        return ~self.gaps[name] if name in self.gaps else np.ones(self.sizes.sum(), dtype=bool)

    def varies(self, name: str) -> bool:
        values = self.values[name][self.known(name)]
        return len(values) > 0 and bool(np.ptp(values) > 0)

    @cached_property
    def complete(self) -> Array:
        """Mark the members who lack no value."""
        return np.all([self.known(name) for name in self.values], axis=0)

    @cached_property
    def features(self) -> Array:
        """[feature, member]: the variables, coded. A missing value stands at the mean."""
        features = []
        for variable in self.layout.variables:
            coded, known = variable.encode(self.values[variable.name]), self.known(variable.name)
            if variable.name in self.gaps:
                coded[:, ~known] = coded[:, known].sum(axis=1, keepdims=True) / max(known.sum(), 1)
            features.append(coded)
        return np.vstack(features)

    @cached_property
    def full_design(self) -> Design:
        """The design with every member in it, complete or not."""
        exposure, grouping = self.layout.exposure, self.grouping
        block = grouping.block[:: exposure.n_focal]
        columns = exposure.stack(self.features, grouping).reshape(-1, len(block))
        return Design(columns, exposure.degree_terms(grouping), block)

    @cached_property
    def design(self) -> Design:
        """What the conditionals are fitted to. It has the observations that lack no value."""
        return self.full_design.select(self._whole) if self.gaps else self.full_design

    @property
    def _whole(self) -> Array:
        return self.complete.reshape(-1, self.layout.exposure.n_focal).min(axis=1)

    @cached_property
    def searchable(self) -> Blocks:
        """The data for a score or a search. With roles, those are the blocks that lack no value."""
        if self.units is None or not self.gaps:
            return self
        if self._whole.sum() < 2:
            raise ValueError(
                f"A graph is learned from the blocks that lack no value, and {self._whole.sum()} "
                f"of the {self.n_blocks} are such. Leave out the columns or roles with most gaps."
            )
        return self.take(np.flatnonzero(self._whole))

    @cached_property
    def block_variables(self) -> tuple[Variable, ...]:
        """The variables that are the same for all members of every block."""
        block = self.grouping.block

        def constant(name: str) -> bool:
            known = self.known(name)
            values, same_block = self.values[name][known], np.diff(block[known]) == 0
            return same_block.any() and not np.diff(values)[same_block].any()

        return tuple(variable for variable in self.layout.variables if constant(variable.name))

    def up_to(self, tier: int) -> Blocks:
        """The data for the conditionals of a tier, in which a gap in a later tier costs no row."""
        names = [variable.name for variable in self.layout.variables if variable.tier <= tier]
        gaps = {name: gap for name, gap in self.gaps.items() if name in names}
        return self if len(gaps) == len(self.gaps) else replace(self, gaps=gaps)

    def take(self, blocks: Array) -> Blocks:
        """The blocks at these positions, which may repeat, numbered afresh."""
        members, sizes = self.grouping.members_of(blocks), self.sizes[blocks]
        values = _at(self.values, members)
        gaps = {name: gap for name, gap in _at(self.gaps, members).items() if gap.any()}
        layout = replace(self.layout, exposure=self.layout.exposure.take(self.grouping, blocks))
        ids, labels = np.arange(len(sizes)), self.value_labels
        return Blocks(layout, values, sizes, ids, self.keys, gaps=gaps, value_labels=labels)


def _at(arrays: Mapping[str, Array], members: Array) -> dict[str, Array]:
    return {name: array[members] for name, array in arrays.items()}


def refuse_measured(data: Blocks, what: str, advice: str) -> None:
    if data.measured is not None:
        raise ValueError(Message(f"{what} does not apply to a measured network. ", advice))


def check_data(data: Blocks) -> None:
    check_type("data", data, Blocks, "Make it with Blocks.from_frame or read_blocks.")
