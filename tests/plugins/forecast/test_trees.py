"""The boosted trees, against a search of every cut and against a known function."""

import numpy as np
import pytest

from ssflow_forecast.adaptive import trees
from ssflow_forecast.adaptive.trees import Trees, binned, edges_of


def predicted(model, bins):
    logs = np.zeros(len(bins))
    model.add_logs(bins, np.arange(len(bins)), logs)
    return np.exp(logs)


def test_bins_are_those_of_a_sorted_search_with_the_unknown_lowest():
    features = np.random.default_rng(0).poisson(3, (700, 3)).astype(float)
    features[::5, 1] = np.nan
    edges, known = edges_of(features), np.nan_to_num(features, nan=-1)
    expected = [np.searchsorted(own, column) for own, column in zip(edges, known.T, strict=True)]
    assert (expected == binned(features, edges).T).all()


def test_one_tree_takes_the_best_cut_of_the_best_leaf_each_time(monkeypatch):
    monkeypatch.setattr(trees, "_TREES", 1)
    random = np.random.default_rng(1)
    column = random.integers(0, 47, 4000)
    ratios, weights = random.poisson(2 + np.sin(column)) * 1.0, random.uniform(0.5, 1.5, 4000)
    weights /= weights.mean()
    usual = np.average(ratios, weights=weights)

    def step(rows):
        return weights[rows] @ (ratios[rows] - usual), usual * weights[rows].sum() + 30

    def worth(rows):
        return step(rows)[0] ** 2 / step(rows)[1]

    leaves = [column >= 0]
    for _ in range(15):
        cuts = (
            (at, leaf & (column <= cut), leaf & (column > cut))
            for at, leaf in enumerate(leaves)
            for cut in range(47)
        )
        at, *sides = max(
            (each for each in cuts if min(each[1].sum(), each[2].sum()) >= 50),
            key=lambda each: worth(each[1]) + worth(each[2]) - worth(leaves[each[0]]),
        )
        leaves[at : at + 1] = sides
    expected = usual * np.exp(sum(0.08 * np.divide(*step(leaf)) * leaf for leaf in leaves))
    bins = np.column_stack([column, column]).astype(np.uint8)
    assert predicted(Trees.fit(bins, ratios, weights, 0), bins) == pytest.approx(expected, 1e-12)


def test_an_interaction_is_found_among_noise_and_holds_on_new_rows():
    random = np.random.default_rng(2)
    features = random.integers(-5, 6, (40_000, 6)) * 1.0
    means = np.where((features[:, 0] > 0) & (features[:, 3] > 1), 4.0, 1.0)
    bins = binned(features, edges_of(features))
    model = Trees.fit(bins[:20_000], random.poisson(means[:20_000]) * 1.0, np.ones(20_000), 0)
    errors = predicted(model, bins[20_000:]) - means[20_000:]
    assert errors.var() < 0.05 * means.var()
