from itertools import combinations

import numpy as np
import pytest
from scipy.stats import binom
from support import assert_mean

from chemrx._theory.symbols import best_levels, map_confusion


def on_s1(amounts, receptors, crosstalk=0.0):
    """Return [symbol, type, count] for amounts given as [symbol, type]."""
    amounts = np.array(amounts, float).reshape(len(amounts), -1)
    level = 0.15 + amounts + crosstalk * (amounts.sum(axis=1, keepdims=True) - amounts)
    return binom.pmf(np.arange(receptors + 1), receptors, (level / (1 + level))[..., None])


def ser(likelihoods):
    confusion = map_confusion(np.ones(1), likelihoods[None])
    assert confusion.sum(axis=1) == pytest.approx(1)
    return confusion[~np.eye(len(confusion), dtype=bool)].sum() / len(confusion)


@pytest.mark.parametrize(
    ("amounts", "receptors", "crosstalk", "expected"),
    [
        ([0, 0.35, 1, 3], 100, 0, 0.017496),
        (np.eye(2), 10, 0, 0.021847),
        (np.eye(2), 30, 0, 0.000205),
        (np.eye(2), 30, 0.2, 0.013168),
        ([0, 1], 30, 0, 0.005780),
    ],
)
def test_reference_values(amounts, receptors, crosstalk, expected):
    assert ser(on_s1(amounts, receptors, crosstalk)) == pytest.approx(expected, abs=5e-7)


def test_four_types_follow_the_largest_count_down_to_rare_errors():
    likelihoods = on_s1(np.eye(4), 50)
    own, other = likelihoods[0, :2]
    below = np.cumsum(other) - other
    wins = sum(
        ways * other**ties * below ** (3 - ties) / (ties + 1)
        for ties, ways in enumerate([1, 3, 3, 1])
    )
    assert ser(likelihoods) == pytest.approx(own @ (1 - wins), rel=1e-7)


def test_symbols_that_look_alike_share_their_decisions():
    confusion = map_confusion(np.ones(1), on_s1(np.eye(3), 8, crosstalk=1)[None])
    assert confusion == pytest.approx(np.full((3, 3), 1 / 3))


def test_a_mixture_agrees_with_sampling():
    rng, receptors, draws = np.random.default_rng(0), 6, 20_000
    weights, shares = np.array([0.6, 0.3, 0.1]), rng.uniform(0.1, 0.9, (3, 4, 3))
    confusion = map_confusion(
        weights, binom.pmf(np.arange(receptors + 1), receptors, shares[..., None])
    )
    for sent, row in enumerate(confusion):
        counts = rng.binomial(receptors, shares[rng.choice(3, draws, p=weights), sent])
        chances = weights @ binom.pmf(counts[:, None, None], receptors, shares).prod(axis=3)
        for decided, expected in enumerate(row):
            assert_mean(chances.argmax(axis=1) == decided, expected)


@pytest.mark.parametrize(("cases", "types"), [(4000, 4), (1, 6), (1, 12)])
def test_too_large_a_sum_is_declined(cases, types):
    likelihoods = np.broadcast_to(1 / 101, (cases, 4, types, 101))
    assert map_confusion(np.full(cases, 1 / cases), likelihoods) is None


@pytest.mark.parametrize(("receptors", "peak"), [(100, 3), (12, 1), (30, 200)])
def test_no_levels_on_a_grid_beat_the_best(receptors, peak):
    found = best_levels(lambda amounts: on_s1(amounts, receptors)[:, 0], 4, peak)
    assert (found[0], found[-1]) == (0, peak)
    assert (np.diff(found) > 0).all()
    table = on_s1([0, *np.geomspace(0.05, peak, 60)], receptors)
    rivals = [ser(table[[0, low, high, -1]]) for low, high in combinations(range(1, 60), 2)]
    assert 0.97 * min(rivals) < ser(on_s1(found, receptors)) <= min(rivals)


def test_two_levels_are_nothing_and_the_peak():
    assert best_levels(lambda amounts: on_s1(amounts, 30)[:, 0], 2, 1.5).tolist() == [0, 1.5]
