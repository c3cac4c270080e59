import numpy as np

from fleetlife.numerics.trees import Trees

# A stump on column 1, and a tree that splits on column 0 and then, on the right, on column 1.
TREES = Trees.of(
    left=[[1, -1, -1], [1, -1, 3, -1, -1]],
    right=[[2, -1, -1], [2, -1, 4, -1, -1]],
    column=[[1, -2, -2], [0, -2, 1, -2, -2]],
    threshold=[[0.0, 0, 0], [1.0, 0, 2, 0, 0]],
)


def test_a_row_goes_right_only_above_the_threshold():
    assert TREES.leaves(np.array([[1.0, 0], [2, 2], [2, 3]])).tolist() == [[1, 4], [2, 6], [2, 7]]


def test_the_splits_are_listed_from_the_roots_down():
    assert [nodes.tolist() for nodes in TREES.levels()] == [[0, 3], [5]]


def test_each_change_on_the_way_to_a_leaf_is_put_down_to_its_column():
    credits = TREES.credits(np.array([0.0, -1, 1, 10, 8, 13, 9, 20]), width=2)
    assert credits.toarray().tolist() == [[0, -1], [0, 1], [-2, 0], [3, -4], [3, 7]]
