import csv
import json

import numpy as np
import pytest

from perinata.core.recording import Channel
from perinata.core.simulate.ecg import edf_bytes, simulate_ecg
from perinata.core.simulate.preterm import Spell, simulate_beats, simulate_cohort
from support.preterm import aged_rows, analysed, as_csv, rr_file


@pytest.fixture
def run(run):
    return lambda *arguments: run(*arguments, "--json", "--threads", 1)


def written(path, content):
    path.write_bytes(content)
    return path


def test_an_ecg_gives_its_bradycardia_and_takes_lost_signal_for_none(run, tmp_path):
    beats_s = 0.3 + simulate_beats(24, spells=[Spell(300, 325, 2.4)])
    samples = simulate_ecg(beats_s, 250, 24 * 60)
    samples[250 * 1200 : 250 * 1208] = 0
    code, (line,), _ = run("preterm", written(tmp_path / "a.edf", edf_bytes([Channel("ECG", samples, 250, "mV")], {})))
    truth = analysed(beats_s)
    assert not code and len(line["bradycardias"]) == 1 and line["quality"]["clean_s"] < 24 * 60 - 8
    found, (planted,) = line["bradycardias"][0], truth.bradycardias
    assert (found["start_s"], found["end_s"]) == pytest.approx((planted.start_s, planted.end_s), abs=0.7)
    for name in ("rr_mean_ms", "welch_lf_ms2", "cwt_lf_ms2", "spwvd_lf_ms2"):
        assert line["features"]["PB"][name] == pytest.approx(truth.schemes["PB"].features[name], rel=0.05)


def test_a_short_file_or_a_wrong_rate_is_refused_and_the_rest_go_on(run, tmp_path):
    short, good = (written(tmp_path / f"{minutes}.csv", rr_file(simulate_beats(minutes))) for minutes in (10, 21))
    code, lines, err = run("preterm", short, good, "--fractal-hz", 12)
    assert code == 2 and "10.csv: The preterm analysis needs 20 minutes" in err and lines[1]["scales"]["j5"] == [5, 9]
    assert "is not one of 6, 8, 12" in run("preterm", good, "--fractal-hz", 7)[2]


def test_from_recordings_to_a_saved_model_and_its_estimates(run, tmp_path):
    (folder := tmp_path / "rr").mkdir()
    for visit in simulate_cohort(10, minutes=21):
        last = written(folder / f"{visit.name}.csv", rr_file(visit.beats_s, **visit.fields))
    table, model = tmp_path / "features.csv", tmp_path / "model.json"
    assert run("preterm", folder, "--out", table, "--fractal-hz", 6)[0] == 0
    _, (trained,), _ = run("train", table, "--study", "preterm-age", "--save", model)
    best = trained["models"][trained["best"]]
    assert best["mae"] < 0.7 * best["baseline_mae"] and best["infants"] == 10 and trained["simulated"]
    assert trained["method"]["settings"]["fractal_hz"] == "6"

    _, (*rows, recording), _ = run("predict", model, table, last, "--out", tmp_path / "ages.csv")
    assert len(rows) == 30 and recording["simulated"] and "simulated infants" in " ".join(recording["warnings"])
    assert recording["estimated_age_weeks"] == pytest.approx(rows[-1]["estimated_age_weeks"])
    assert recording["age_weeks"] == pytest.approx(visit.fields["postmenstrual_age_weeks"])
    assert recording["gap_weeks"] == pytest.approx(sum(recording["contributions"].values()))
    assert recording["gap_weeks"] == pytest.approx(recording["estimated_age_weeks"] - recording["base"])
    assert run("predict", model, last, "--weeks", "30+0")[1][0]["age_weeks"] == 30
    with (tmp_path / "ages.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == 31
    model.write_bytes(model.read_bytes()[:900])
    assert "model.json: This is not a Perinata age model" in run("predict", model, table)[2]


def test_a_table_may_spell_its_columns_its_own_way(run, tmp_path):
    content = as_csv(aged_rows(12)).replace(b"preterm_pb_", b"PB_").replace(b"subject", b"who")
    table = written(tmp_path / "own.csv", content.replace(b"postmenstrual_age_weeks", b"old"))
    _, (line,), _ = run("train", table, "--study", "preterm-age", "--label", "old", "--subject", "who")
    assert line["models"]["PB/fractal"]["infants"] == 12 and "preterm_pb_cwt_lf_ms2" in line["features"]
    assert "own.csv: No column holds the postmenstrual age" in run("train", table, "--study", "preterm-age")[2]


def test_the_recipe_on_rs_example_gives_lme4s_model(run, data):
    named = ("--label", "Reaction", "--subject", "Subject", "--features", "Days")
    _, (line,), _ = run("train", data / "tables" / "sleepstudy.csv", "--study", "preterm-age", *named)
    fit, theirs = line["models"]["all"], json.loads((data / "expected" / "r.json").read_text())["mixed_model"]
    ours = [fit["intercept"], fit["slopes"]["Days"], fit["subject_sd"], fit["residual_sd"]]
    assert np.allclose(ours, [*theirs["fixed"], theirs["subject_sd"], theirs["residual_sd"]], rtol=1e-5)
    assert "does not look like an age" in line["warnings"][0]
