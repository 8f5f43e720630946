import numpy as np
import pandas as pd
import pytest
from scipy.cluster import hierarchy
from sklearn.cross_decomposition import PLSRegression
from sklearn.decomposition import PCA
from sklearn.model_selection import PredefinedSplit, cross_val_predict

from mzcensus import MzcensusError, stats
from tests.stats.studies import GROUPS

pytestmark = pytest.mark.filterwarnings("error")


def structured(features=60, samples=28, seed=0):
    """Two hidden causes, of which the first is returned, and noise."""
    draw = np.random.default_rng(seed)
    causes = draw.normal(size=(2, samples))
    return draw.normal(size=(features, 2)) @ causes + draw.normal(0, 0.5, (features, samples)), causes[0]


def same_up_to_sign(one, other, tolerance=1e-6):
    one, other = np.asarray(one), np.asarray(other)
    return np.allclose(one * np.sign((one * other).sum(axis=0)), other, atol=tolerance)


@pytest.mark.parametrize(
    ("name", "fit", "published"),
    [
        ("pca", lambda x, _: stats.pca(x), {"r2x": 0.501}),
        ("plsda_gender", lambda x, y: stats.pls(x, y["gender"]), {"r2x": 0.275, "r2y": 0.73, "q2": 0.584}),
        ("oplsda_gender", lambda x, y: stats.opls(x, y["gender"]), {"r2x": 0.275, "r2y": 0.73, "q2": 0.602}),
        ("opls_age", lambda x, y: stats.opls(x, y["age"]), {"r2x": 0.212, "r2y": 0.476, "q2": 0.31}),
    ],
)
def test_the_published_models_of_ropls(data, name, fit, published):
    folder = data / "methods" / "ropls"
    model = fit(
        *(pd.read_table(folder / f"sacurine_{own}.tsv", index_col=0) for own in ("dataMatrix", "sampleMetadata"))
    )
    scores, loadings = (
        pd.read_csv(folder / f"expected_{name}_{own}.csv", index_col=0) for own in ("scores", "loadings")
    )
    assert {key: getattr(model, key) for key in published} == pytest.approx(published, abs=0.001)
    assert same_up_to_sign(model.scores, scores) and same_up_to_sign(model.loadings, loadings[scores.columns])
    assert "vip" not in loadings or np.allclose(model.vip, loadings["vip"])


def test_pca_agrees_with_scikit_learn():
    x, _ = structured()
    model, expected = stats.pca(x, components=4, scaling="centre"), PCA(4).fit(x.T)
    assert same_up_to_sign(model.scores, scores := expected.transform(x.T))
    assert np.allclose(model.components["r2x"], expected.explained_variance_ratio_)
    assert np.allclose(model.samples["t2"], (scores**2 / expected.explained_variance_).sum(axis=1))
    assert model.components["q2"].idxmax() == "pc2" and 0.7 < model.q2 < model.r2x


def test_outliers_within_and_beside_the_model():
    x, _ = structured(samples=60)
    assert not stats.pca(x).samples["outlier"].any()
    x[:, 0] = 8 * (x[:, 1] - x[:, 2]) - 7 * np.random.default_rng(1).normal(0, 0.01, 60)
    x[:, 3] += np.random.default_rng(2).normal(0, 2.5, 60)
    model = stats.pca(x, components=2, scaling="centre")
    assert model.samples["t2"][0] > model.t2_limit and model.samples["dmodx"][3] > model.dmodx_limit
    assert model.samples.index[model.samples["outlier"]].tolist() == [0, 3]


@pytest.mark.parametrize("method", ["pls", "opls", "three levels"])
def test_pls_and_its_refitted_q2_agree_with_scikit_learn(method):
    x, y = structured()
    options, expected = {"scaling": "centre", "refit": True}, PLSRegression(3, scale=False, tol=1e-14, max_iter=5000)
    if method == "three levels":
        levels = np.array(list("abc"))[np.argsort(np.argsort(y)) // 10]
        model, y = stats.pls(x, levels, components=3, **options), pd.get_dummies(levels).to_numpy(float)
    else:
        model = (
            stats.pls(x, y, components=3, **options) if method == "pls" else stats.opls(x, y, orthogonal=2, **options)
        )
    y = (y - y.mean(axis=0)) / y.std(axis=0)
    predicted = cross_val_predict(expected, x.T, y, cv=PredefinedSplit(np.arange(28) % 7))
    assert model.q2 == pytest.approx(1 - ((predicted - y) ** 2).mean(), abs=1e-5)
    assert model.r2y == pytest.approx(expected.fit(x.T, y).score(x.T, y), abs=1e-5)
    assert method == "opls" or same_up_to_sign(model.scores, expected.x_scores_, 1e-3)
    assert (model.vip**2).mean() == pytest.approx(1)


def test_noise_is_not_predicted_in_a_small_wide_study():
    x = np.random.default_rng(0).normal(size=(2000, 6))
    assert max(stats.pca(x).q2, stats.opls(x, GROUPS).q2, stats.pls(x, GROUPS).q2) < 0.01
    assert stats.opls(x, GROUPS, refit=False).q2 > 0.2


@pytest.mark.parametrize("fit", [stats.pls, stats.opls])
def test_permutations_tell_signal_from_noise(fit):
    x, y = structured()
    model = fit(x, y, permutations=39)
    assert model.p == 1 / 40 and len(model.permutations) == 39
    assert np.corrcoef(model.scores["p1"], y)[0, 1] > 0.7
    assert fit(x, structured(seed=1)[1], permutations=39).p > 0.05
    assert fit(x, y).p is None


def test_loadings_that_oppose_each_other():
    x, y = structured()
    other = x * np.where(np.arange(60) < 30, -1, 1)[:, None]
    found = stats.compare_loadings(stats.opls(other, y), stats.opls(x, y))
    assert found["opposed"][:30].sum() > 8 and not found["opposed"][30:].any()


def test_clustered_correlation_keeps_scipys_clusters_together():
    x = pd.DataFrame(structured()[0])
    x.iloc[3, 4] = np.nan
    found, expected = stats.cluster_correlation(x), x.T.corr()
    assert np.allclose(found, expected.loc[found.index, found.index])
    tree = hierarchy.linkage(1 - expected.to_numpy()[np.triu_indices(60, 1)], "average")
    for clusters in (2, 5, 20):
        labels = hierarchy.fcluster(tree, clusters, "maxclust")[found.index]
        assert (np.diff(labels) != 0).sum() == clusters - 1


def test_constant_rows_and_gaps_are_warned_of():
    x, y = structured()
    x[0], x[1, 1] = 0.1, np.nan
    with pytest.warns(UserWarning) as caught:
        model = stats.opls(x, y)
    assert [str(own.message)[:13] for own in caught] == ["Left out, bei", "1 empty cells"]
    assert {own.filename for own in caught} == {__file__}
    assert len(model.vip) == 59 and model.scores.notna().all(axis=None)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda x: stats.pca(x[:, :2]), "three or more"),
        (lambda x: stats.pca(x[:, :4], components=4), "these data have 3"),
        (lambda x: stats.pca(x, components=0), "whole number"),
        (lambda x: stats.pca(x * 0), "vary"),
        (lambda x: stats.opls(x[:, :4], list("aabb")), "Too few samples"),
        (lambda x: stats.pls(x[:, :6], list("aaaaab")), "Too few samples"),
        (lambda x: stats.opls(x[:, :6], list("aabbcc")), "use pls"),
    ],
)
def test_bad_input(call, text):
    with pytest.raises(MzcensusError, match=text):
        call(structured()[0])
