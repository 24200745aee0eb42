import numpy as np
import pandas as pd
import pytest

from perinata.core.cohort.sources import from_rows
from perinata.core.cohort.stages import by_subject, sizes
from perinata.core.errors import InputError

GA = "gestational_age_weeks"


def stage(name, **columns):
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    ids = [f"{name}{place}" for place in range(len(rows))]
    return name, from_rows([{"recording": own} | row for own, row in zip(ids, rows, strict=True)], ids, False)


VISITS = stage(
    "CTG",
    subject=["a", "a", "b", None],
    stv_ms=[7, 5, 6, 9],
    sex=["male", "male", None, None],
    **{GA: [36, 30, 33, 34]},
)
BIRTHS = stage("Birth", subject=["B", "c", "A"], sex=["female", "male", "male"], **{GA: [39, 40, 38]})


def test_each_stage_gives_its_latest_row_and_keeps_its_own_age():
    made = by_subject([VISITS, BIRTHS])
    cells = {name: column.cells() for name, column in made.frame.columns.items()}
    assert (cells["subject"], cells["stv_ms"], cells["sex"]) == (
        ["a", "b", "c"],
        [7, 6, None],
        ["male", "female", "male"],
    )
    assert (cells[GA], cells[f"{GA} (Birth)"]) == ([36, 33, None], [38, 39, 40])
    assert made.frame.the("age").title == "Gestational age (weeks), CTG" and len(made.frame.having("age")) == 1
    assert made.frame.recording_ids.tolist() == ["CTG0", "CTG2", "Birth1"]
    assert made.warnings[0].endswith("of no subject: 2.") and "Gestational age" in made.warnings[1]
    assert [each[:2] for each in sizes(made.frame)] == [("CTG", 2), ("Birth", 3)]


def test_a_sex_on_which_stages_disagree_is_kept_twice():
    made = by_subject([VISITS, stage("Later", subject=["a", "b"], sex=["female", "female"])])
    assert [made.frame[name].cells() for name in ("sex", "sex (Later)")] == [["male", None], ["female", "female"]]
    assert "Fetal sex" in made.warnings[-1]


def test_only_complete_subjects_stay_on_request_and_the_flow_names_the_others():
    frame = by_subject([BIRTHS, VISITS], complete=True).frame
    assert frame.names.tolist() == ["A", "B"] and (frame.flow[1].reason, frame.flow[1].excluded) == (
        "Not in CTG",
        ["c"],
    )


def test_cohorts_that_cannot_be_matched_are_refused():
    with pytest.raises(InputError, match="“Nameless” has no column with the role of subject"):
        by_subject([VISITS, stage("Nameless", stv_ms=[1, 2])])
    with pytest.raises(InputError, match="No subject is in two"):
        by_subject([VISITS, stage("Others", subject=["x"], stv_ms=[1])])


@pytest.mark.parametrize("seed", range(5))
def test_it_is_pandas_outer_join_of_each_subjects_last_visit(seed):
    rng = np.random.default_rng(seed)
    tables = {
        name: pd.DataFrame(
            {"subject": rng.choice(list("abcdefghij"), 12), GA: rng.integers(30, 34, 12), name: rng.normal(size=12)}
        )
        for name in "xyz"
    }
    frame = by_subject([stage(name, **table.to_dict("list")) for name, table in tables.items()]).frame
    last = [table.sort_values(GA, kind="stable").groupby("subject")[name].last() for name, table in tables.items()]
    expected = pd.concat(last, axis=1).sort_index()
    assert frame.names.tolist() == expected.index.tolist()
    np.testing.assert_array_equal(np.column_stack([frame[name].values for name in "xyz"]), expected)
