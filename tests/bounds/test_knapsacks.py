from itertools import product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from orthosched.bounds.lp.grid import KnapsackGrid
from orthosched.bounds.lp.kinds import SizedKinds, bundles_of
from orthosched.bounds.lp.knapsacks import TableKnapsack
from orthosched.bounds.lp.rows import Rows
from orthosched.bounds.parameters import DEFAULT_LP


def kinds_with(sizes):
    return SizedKinds.of(np.array([sizes], np.int64), labels=np.zeros(len(sizes), np.int64))


@settings(max_examples=300)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=9), st.integers(0, 16), st.integers(0, 4), st.data())
def test_the_table_finds_the_heaviest_set_that_trying_all_sets_finds(sizes, room, slots, data):
    knapsack = TableKnapsack(kinds_with(sizes), room, 1, slots, DEFAULT_LP)
    counts, kind_sizes = knapsack.kinds.counts, knapsack.kinds.sizes[0]
    weights = np.array([data.draw(st.integers(0, 20)) for _ in counts])

    def fits(copies):
        return (copies <= counts).all() and copies @ kind_sizes <= room and copies.sum() <= (slots or len(sizes))

    all_sets = map(np.array, product(*(range(count + 1) for count in counts)))
    limit, sets, _ = knapsack.price(weights, groups=np.arange(len(counts)))
    assert limit == max(copies @ weights for copies in all_sets if fits(copies)) == weights[sets[0]].sum()
    assert all(fits(np.bincount(members, minlength=len(counts))) for members in sets)


def test_the_bundles_of_a_kind_make_every_number_up_to_its_copies():
    kinds, counts = bundles_of(np.arange(20))
    for copies in range(20):
        own = counts[kinds == copies]
        assert {sum(own * taken) for taken in product([0, 1], repeat=len(own))} == set(range(copies + 1))


def test_jobs_are_of_one_kind_only_if_their_sizes_and_labels_are_equal():
    kinds = SizedKinds.of(np.array([[5, 2, 5, 5, 5], [1, 1, 1, 0, 1]]), labels=np.array([0, 0, 0, 0, 7]))
    assert kinds.of_jobs.tolist() == [2, 0, 2, 1, 3]
    assert kinds.totals(np.array([1, 10, 100, 1000, 10_000])).tolist() == [10, 1000, 101, 10_000]


def test_a_kind_without_a_row_keeps_its_size_on_average():
    rows = Rows(kinds_with([10, 15, 30]), has_row=np.array([True, False, True]))
    assert rows.of_set(np.array([1, 1, 2])) == {0: 1.5, 1: 1.5}
    assert rows.of_kinds(np.array([1, 8, 1])).tolist() == [7, 3]
    assert rows.weights(np.array([1.0, 3.0])).tolist() == [1, 1.5, 3]


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 5), st.integers(0, 20)), min_size=1, max_size=4))
def test_the_grid_finds_the_heaviest_set_that_trying_all_sets_finds(items):
    items = [(first, second if first else max(second, 1), weight) for first, second, weight in items]
    *sizes, weights = np.array(items).T.copy()
    sizes, rooms = np.array(sizes), np.array([4, 5])
    all_sets = np.array(list(product(range(6), repeat=len(items))))
    heaviest = (all_sets @ weights)[(all_sets @ sizes.T <= rooms).all(axis=1)].max()
    grid = KnapsackGrid(sizes, weights, rooms)
    members = grid.set_within(*rooms)
    assert grid.weights_within(rooms) == heaviest == weights[members].sum()
    assert (sizes[:, members].sum(axis=1) <= rooms).all()
