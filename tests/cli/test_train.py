import numpy as np
import pytest

import perinata
from perinata.core.learning import training
from perinata.core.learning.studies import STUDIES
from support.samples import write


@pytest.fixture
def run(run):
    def line_or_error(*arguments):
        code, lines, err = run(*arguments, "--json", "--threads", 1)
        return err if code == 2 else lines[0]

    return line_or_error


def table(folder, seed):
    rng = np.random.default_rng(seed)
    lines = [f"p{n // 2},{rng.normal(3 * (n // 2 % 3))},{rng.normal()},{'SNL'[n // 2 % 3]}GA" for n in range(90)]
    return write(folder, f"{seed}.csv", "\n".join(["pregnancy,a,b,size", *lines]))


def test_a_studys_model_is_saved_and_validated_on_another_table(run, tmp_path):
    common, model = ("--label", "size", "--subject", "pregnancy"), tmp_path / "model.json"
    trained = run("train", table(tmp_path, 0), *common, "--study", "fetal-weight", "--folds", 3, "--save", model)
    assert trained["models"].keys() == trained["findings"]["vote"].keys() == {"lr", "mlp"}
    assert 0.9 < trained["best_corrected"]["auc"] <= trained["models"][trained["best"]]["auc"]
    assert trained["paper"].startswith("Novelli") and "not the paper's model" in trained["warnings"][0]
    other = run("predict", model, table(tmp_path, 1), *common)
    assert other["rows"] == 90 and other["scores"]["auc"] > 0.9
    assert "Too few new subjects" in run("predict", model, table(tmp_path, 0), *common)


def test_a_regression_is_scored_beside_the_mean_saved_and_used(run, tmp_path):
    model = tmp_path / "model.json"
    fitted = run(
        "train",
        table(tmp_path, 0),
        "--label",
        "a",
        "--regression",
        "--models",
        "lr,gb,mlp",
        "--folds",
        3,
        "--save",
        model,
    )
    assert fitted["features"] == ["b"] and fitted["models"][fitted["best"]]["r2"] < 0.1
    assert fitted["baselines"]["mean"]["rmse"] == pytest.approx(np.sqrt(7), abs=0.4)
    line = run("predict", model, write(tmp_path, "one.csv", "b,other\n0.5,1"))
    assert line["base"]["a"] + line["contributions"]["a"]["b"] == pytest.approx(line["predicted"])
    assert run("predict", model, table(tmp_path, 1), "--label", "a")["scores"]["r2"] < 0.1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--label", "size", "--study", "other"), "There is no study “other”"),
        (("--label", "size", "--models", "knn"), "There is no model “knn”"),
        (("--label", "a > 99"), "needs two classes, but every row"),
        (("--label", "size", "--regression"), "not a number"),
        (("--label", "a", "--regression", "--models", "nb"), "For a regression, choose among"),
    ],
)
def test_bad_requests_name_their_cause(run, tmp_path, arguments, cause):
    assert cause in run("train", table(tmp_path, 0), *arguments)


@pytest.mark.parametrize(
    ("study", "label", "classes", "fits"),
    [
        ("early-iugr", "group", ("0", "1"), True),
        ("early-iugr", "group", ("healthy", "IUGR"), True),
        ("late-iugr", "size = SGA", ("size ≠ SGA", "size = SGA"), True),
        ("late-iugr", "size", ("SGA", "NGA", "LGA"), False),
        ("early-iugr", "pH < 7.15", ("pH ≥ 7.15", "pH < 7.15"), False),
        ("fetal-weight", "NSP", ("1", "2", "3"), False),
        ("neurodevelopment", "outcome", ("Good", "Poor"), False),
    ],
)
def test_a_papers_figures_stand_only_beside_its_kind_of_label(study, label, classes, fits):
    assert bool(STUDIES[study].paper_for(label, classes)) == fits != bool(STUDIES[study].misfits(label, classes, None))


def test_a_wrong_label_and_preset_are_named_before_training(tmp_path, monkeypatch):
    def stop(*_):
        raise InterruptedError

    monkeypatch.setattr(training, "train", stop)
    rows = (f"{n % 7},{7 + n % 4 / 10},{{}}" for n in range(40))
    path = write(tmp_path, "t.csv", "\n".join(["stv_ms,pH,ctg_settings", *rows]))
    with pytest.warns(UserWarning, match="paper's") as said, pytest.raises(InterruptedError):
        perinata.train(path, label="pH < 7.15", study="early-iugr")
    assert "made to predict growth restriction" in str(said[0].message) and "“antepartum”" in str(said[1].message)
