"""Designs as paths through a graph of cuts and strata."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.one_target import path_loops
from stratlib.boundaries.one_target.path_loops import COST, NODE, PARENT, SAMPLE, VARIANCE

_MOST_LABELS = 5_000_000
"""How many partial designs may be held in memory at once."""


@dataclass
class Work:
    """What is left of a search's allowance, in steps of its inner loops."""

    left: float

    @contextmanager
    def share(self, part_count: int) -> Iterator["Work"]:
        """Lend one of so many parts, and take back what is not used."""
        part = Work(self.left / part_count)
        self.left -= part.left
        yield part
        self.left += part.left


@dataclass(frozen=True)
class Solution:
    """Strata and their samples, group after group."""

    cuts: Integers
    """The upper end of each stratum, as one of its group's candidates."""
    samples: Integers
    cost: float
    variance: float

    def value(self, multiplier: float) -> float:
        """The Lagrangian value: variance + multiplier × cost."""
        return self.variance + multiplier * self.cost


@dataclass(frozen=True)
class Front:
    """Designs that no other beats in both cost and variance, by rising cost."""

    graph: "Graph"
    labels: Floats
    """All the partial designs, a row each; see `path_loops`."""
    rows: slice
    """The rows of those that are complete."""

    @property
    def costs(self) -> Floats:
        return self.labels[self.rows, COST]

    @property
    def variances(self) -> Floats:
        return self.labels[self.rows, VARIANCE]

    def design(self, index: int) -> Solution:
        """The front's design at `index`, traced back through its partial designs."""
        rows = [self.rows.start + index]
        while len(rows) < self.graph.strata:
            rows.append(int(self.labels[rows[-1], PARENT]))
        path = self.labels[rows[::-1]]
        return self.graph.design(path, self.costs[index], self.variances[index])


@dataclass(frozen=True)
class Graph:
    """Cuts as nodes, and the strata that may still be chosen as arcs; see `path_loops`."""

    strata: int
    cuts: Integers
    """The candidate at each node."""
    ends: Integers
    coefficients: Floats

    @classmethod
    def chain(cls, graphs: Sequence[Self]) -> Self:
        """Join groups end to end, so that a path is a design for all of them."""
        starts = np.cumsum([0] + [len(graph.cuts) - 1 for graph in graphs[:-1]])
        ends = [graph.ends + start for graph, start in zip(graphs, starts, strict=True)]
        return cls(
            sum(graph.strata for graph in graphs),
            np.concatenate([[0]] + [graph.cuts[1:] for graph in graphs]),
            np.concatenate(ends),
            np.concatenate([graph.coefficients for graph in graphs]),
        )

    def design(self, path: Floats, cost: float, variance: float) -> Solution:
        """The design of a path, which has a row for each stratum."""
        cuts = self.cuts[path[:, NODE].astype(np.int64)]
        return Solution(cuts, path[:, SAMPLE].astype(np.int64), float(cost), float(variance))

    def shortest(self, multiplier: float) -> Solution:
        """The design with the least variance + multiplier × cost."""
        path, _ = path_loops.shortest_path(
            self.ends, self.coefficients, len(self.cuts), self.strata, multiplier
        )
        totals = path.sum(axis=0)
        return self.design(path, totals[COST], totals[VARIANCE])

    def front(self, multiplier: float, limit: float, band_width: float, work: Work) -> Front | None:
        """The efficient designs with Lagrangian value up to `limit`, or None if there are too many.

        A `band_width` above 0 keeps only one partial design in each band of costs that wide.
        """
        _, remainders = path_loops.shortest_path(
            self.ends, self.coefficients, len(self.cuts), self.strata, multiplier
        )
        labels = np.empty((int(np.clip(work.left, 1, _MOST_LABELS)), PARENT + 1))
        first, stop, done = path_loops.efficient_paths(
            self.ends,
            self.coefficients,
            multiplier,
            limit - remainders,
            band_width,
            labels,
            int(work.left),
        )
        work.left -= done
        return None if first < 0 else Front(self, labels, slice(first, stop))
