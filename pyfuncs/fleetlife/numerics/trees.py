"""Walks decision trees that are held as arrays. The libraries that grow them take a second to import."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fleetlife.numerics.arrays import Flags, Floats, Integers

# Rows that have reached their leaf are set aside after every so many steps, since doing so costs more than a step.
STRIDE = 5


@dataclass(frozen=True)
class Trees:
    """The nodes of all the trees, end to end. A row goes to the second child if its value is above the threshold."""

    roots: Integers
    # Nodes × 2. A leaf is its own child on both sides.
    children: Integers
    column: Integers
    threshold: Floats

    @classmethod
    def of(cls, left: Sequence, right: Sequence, column: Sequence, threshold: Sequence) -> "Trees":
        """From an array for each tree, which numbers its nodes from 0 and gives a leaf negative children."""
        sizes = [len(nodes) for nodes in left]
        roots = np.cumsum([0, *sizes[:-1]], dtype=np.int64)
        children = np.column_stack([np.concatenate(left), np.concatenate(right)])
        own, first = np.arange(len(children))[:, None], np.repeat(roots, sizes)[:, None]
        children = np.where(children < 0, own, children + first)
        return cls(roots, children, np.maximum(np.concatenate(column), 0), np.concatenate(threshold))

    @property
    def is_leaf(self) -> Flags:
        return self.children[:, 0] == self.children[:, 1]

    def leaves(self, columns: Floats) -> Integers:
        """Rows × trees: the node at which each row ends. Values are rounded to single precision, as when grown."""
        count, width = columns.shape
        values, children, is_leaf = columns.astype(np.float32).ravel(), self.children.ravel(), self.is_leaf
        # One tree after another, so that its nodes stay in the processor's cache.
        node, row_start = np.repeat(self.roots, count), np.tile(width * np.arange(count), len(self.roots))
        reached, moving = node, np.arange(len(node))
        while len(moving):
            for _ in range(STRIDE):
                is_above = values.take(row_start + self.column.take(node)) > self.threshold.take(node)
                node = children.take(2 * node + is_above)
            reached[moving] = node
            going = np.flatnonzero(~is_leaf.take(node))
            moving, node, row_start = moving.take(going), node.take(going), row_start.take(going)
        return reached.reshape(len(self.roots), count).T

    def levels(self) -> list[Integers]:
        """The nodes that split, depth by depth from the roots."""
        found, nodes, is_leaf = [], self.roots, self.is_leaf
        while len(nodes := nodes[~is_leaf[nodes]]):
            found.append(nodes)
            nodes = self.children[nodes].ravel()
        return found

    def credits(self, value: Floats, width: int) -> sparse.csr_array:
        """Leaves × columns: each change in `value` on the way to a leaf, put down to the column that decided it."""
        parent, splits = np.arange(len(value)), np.flatnonzero(~self.is_leaf)
        parent[self.children[splits]] = splits[:, None]
        node = np.flatnonzero(self.is_leaf)
        leaf, shape, steps = np.arange(len(node)), (len(node), width), []
        while len(node):
            above = parent[node]
            steps.append((value[node] - value[above], leaf, self.column[above]))
            climbs = parent[above] != above
            leaf, node = leaf[climbs], above[climbs]
        changes, *places = (np.concatenate(part) for part in zip(*steps, strict=True))
        return sparse.csr_array((changes, places), shape=shape)
