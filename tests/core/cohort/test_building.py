import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from perinata.core.cohort import describing, growth, sources
from perinata.core.cohort.frame import CLASS, Column, Frame
from perinata.core.cohort.notes import read_note
from perinata.core.cohort.recipe import Recipe, build, proposed_keys
from perinata.core.errors import InputError
from perinata.core.io.cells import sheet_names
from perinata.core.io.table import read_table
from support.samples import write

VISITS = """subject,visit,GA,stv,lmp,seen,weight,sex
007,1,33+6,4.5,01/02/2024,2024-09-25,2000,M
007,2,36+6,5.5,01/02/2024,2024-10-16,2000,M
7,1,37+0,6.5,20/01/2024,2024-10-05,3000,F
b,2,40+1,7.5,,2024-01-01,4500,F
B,1,39+0,,,2023-12-24,,F
"""


@pytest.fixture
def imported(tmp_path):
    return lambda text: sources.from_table(read_table(write(tmp_path, "t.csv", text)), "t.csv")


def test_roles_are_proposed_and_names_stay_names(imported):
    frame = imported(VISITS).frame
    assert [c.role for c in frame.columns.values()][:4] == ["subject", "visit", "age", "feature"]
    assert frame.subject_count() == 3 and frame["GA"].values[0] == pytest.approx(33 + 6 / 7)


def test_the_uci_workbook_gives_its_raw_rows_without_the_totals_or_the_giveaways(data):
    path = data / "tables/uci-ctg.xls"
    found = sources.from_table(read_table(path, sheet=sheet_names(path)[0]), path.name)
    frame = found.frame
    assert (len(frame), frame.subject_count(), frame.the("label").name) == (2126, 352, "NSP")
    assert not {"A", "SUSP", "CLASS"} & {c.name for c in frame.having("feature")} and "totals" in found.warnings[0]


def test_spss_labels_missing_codes_and_dates(tmp_path, imported):
    rows = pd.DataFrame(
        {
            "id": ["01", "02", "03"],
            "sex": [1, 2, 9],
            "ph": [7.1, 99, 7.3],
            "born": pd.to_datetime(["2024-02-01"] * 3).date,
        }
    )
    options = {"variable_value_labels": {"sex": {1: "male", 2: "female"}}, "missing_ranges": {"ph": [99], "sex": [9]}}
    pyreadstat.write_sav(rows, tmp_path / "a.sav", **options)
    columns = read_table(tmp_path / "a.sav").columns
    assert columns == {
        "id": ["01", "02", "03"],
        "sex": ["male", "female", ""],
        "ph": ["7.1", "", "7.3"],
        "born": ["2024-02-01"] * 3,
    }
    with pytest.raises(InputError, match=r"b\.sav: The SPSS file is damaged"):
        read_table(write(tmp_path, "b.sav", (tmp_path / "a.sav").read_bytes()[:200]))


def test_text_in_a_number_column_is_named_and_stops_the_save_until_allowed(imported):
    table = imported("id,stv\n1,4.5\n2,high\n3,5\n4,6\n")
    assert build(None, table, Recipe()).errors == ["Line 3 has “high” in the column “stv”, which is not a number."]
    built = build(None, table, Recipe(text_as_missing=True))
    assert not built.errors and built.frame["stv"].cells() == [4.5, None, 5, 6]


def test_a_join_reports_each_stray_and_never_guesses_between_duplicates(imported):
    base = imported(VISITS).frame
    added = imported("patient,visit,ph,stv\n007,1,7.1,1\n007,2,7.2,2\n007,2,7.3,2\nB,2,7.0,3\nb,2,7.0,3\nzz,1,7.4,4\n")
    keys = proposed_keys(base, added.frame)
    assert keys == (["subject", "visit"], ["patient", "visit"])
    built = build(base, added, Recipe(*keys))
    assert built.frame["ph"].cells() == [7.1, None, None, 7.0, None]
    assert built.frame["stv"].cells()[0] == 4.5 and built.frame["stv (added)"].cells()[0] == 1
    problems = [(row["Key"], row["Problem"][:14]) for row in built.join_problems]
    assert problems[:4] == [
        *[("007 / 2", "Duplicated wit")] * 2,
        ("b / 2", "Added row is a"),
        ("zz / 1", "Added row matc"),
    ]
    assert len(problems) == 7 and len(build(base, added, Recipe(*keys, only_matched=True)).frame) == 2


def test_steps_derive_and_account_for_every_row(imported):
    steps = [
        {"kind": "age", "period": "lmp", "date": "seen", "name": "dated"},
        {"kind": "term", "weeks": "GA"},
        {"kind": "weight", "standard": "who", "weight": "weight", "weeks": "GA"},
        {"kind": "latest", "count": 1, "column": "seen"},
        {"kind": "keep", "column": "stv", "comparison": ">", "value": "6"},
    ]
    derived = build(None, imported(VISITS), Recipe(steps=steps[:3]))
    assert derived.frame["dated"].values[:3] == pytest.approx(derived.frame["GA"].values[:3])
    assert derived.frame["Term group"].cells() == ["Under 34 weeks", "Late preterm", "Early term", *["Full term"] * 2]
    assert derived.frame["Weight class (WHO)"].cells() == ["NGA", "SGA", "NGA", None, None]
    assert "Outside the standard's 14+0 to 40+0 weeks: 1" in derived.step_sentences[2]
    built = build(None, imported(VISITS), Recipe(steps=steps, label={"field": "stv", "comparison": "<", "value": "7"}))
    assert [row["Rows left"] for row in describing.flow(built.frame)] == [5, 3, 2]
    assert [row["Row"] for row in describing.excluded(built.frame)] == ["007 (line 2)", "b (line 6)", "007 (line 3)"]
    assert built.frame[CLASS].cells() == ["stv < 7", "stv ≥ 7"] and built.frame["stv"].role == "label"


def test_an_ambiguous_date_is_asked_about(imported):
    table, step = (
        imported("id,lmp,seen\n1,01/02/2024,01/10/2024\n"),
        {"kind": "age", "period": "lmp", "date": "seen", "name": "w"},
    )
    assert "day or the month" in build(None, table, Recipe(steps=[step])).errors[0]
    assert build(None, table, Recipe(steps=[step | {"order": "day"}])).frame["w"].values[0] * 7 == pytest.approx(243)


def test_the_growth_standards_give_their_published_weights():
    centiles, grams = growth.centile_weights_g("who", np.array([32.0, 40]))
    assert grams[:, np.isin(centiles, [10, 50, 90])] == pytest.approx(
        np.array([[1635, 1901, 2187], [3084, 3617, 4135]]), abs=1
    )
    weights, weeks = np.array([3209, 3210, 3690, 4250, 4251, 3000.0]), np.array([42 + 6 / 7] * 5 + [43])
    centile, classes = growth.weight_centiles("intergrowth", weights, weeks, "male")
    assert centile[[1, 3]] == pytest.approx([10, 90]) and np.array_equal(
        classes, [0, 1, 1, 1, 2, np.nan], equal_nan=True
    )


@given(st.sampled_from(list(growth.STANDARDS)), st.floats(24, 40), st.sampled_from(["male", "female"]))
def test_a_heavier_baby_never_has_a_lower_centile(standard, weeks, sex):
    centile, classes = growth.weight_centiles(standard, np.linspace(300, 6000, 200), np.full(200, weeks), sex)
    assert (np.diff(centile) >= 0).all() and np.array_equal(classes == 0, centile < 10 - 1e-9)


@given(st.lists(st.tuples(st.none() | st.floats(allow_nan=False), st.none() | st.text(min_size=1)), min_size=1))
def test_a_frame_comes_back_from_storage(rows):
    numbers, texts = map(list, zip(*rows, strict=True))
    frame = Frame.from_bytes(
        Frame.of([Column.of("n\n", numbers), Column.of("t", texts)], ["row"] * len(rows)).to_bytes()
    )
    assert (frame["n\n"].cells(), frame["t"].cells()) == (numbers, texts)


@pytest.mark.parametrize(
    ("note", "expected"),
    [
        (
            "Diabete gestazionale. Parto spontaneo il 03/04/2019, maschio, peso 3.250 g, Apgar 8/9, "
            "pH 7,21 pO2 18 pCO2 52 BEcf -4,5 lattati 3,1",
            "diabetes=yes|diabetes_type=gestational|birth_weight_g=3250|delivery_date=2019-04-03|delivery_mode=vaginal|"
            "newborn_sex=male|apgar_1=8|apgar_5=9|cord_ph=7.21|cord_po2=18|cord_pco2=52|cord_base_excess=-4.5|cord_lactate=3.1",
        ),
        (
            "Type 1 diabetes. Emergency c-section on 2020-01-15, girl 4.1 kg, Apgar 6 at 1 min and 9 at 5 min.",
            "diabetes=yes|diabetes_type=type 1|birth_weight_g=4100|delivery_date=2020-01-15|"
            "delivery_mode=urgent caesarean|newborn_sex=female|apgar_1=6|apgar_5=9",
        ),
        ("Nega diabete", "diabetes=no"),
        ("Non fumatrice con diabete. Non fuma e ha gravidanza gemellare", "diabetes=yes|twins=yes"),
        ("Non-insulin dependent diabetes", "diabetes=yes"),
        ("Non ha diabete. Never diagnosed with diabetes", "diabetes=no"),
        ("No allergies and GDM", "diabetes="),
        ("No allergies and no GDM", "diabetes=no"),
        ("Diabetes - no. Diabete NO. Diabete gestazionale escluso", "diabetes=no"),
        ("GDM GBS negative", "diabetes=yes|diabetes_type=gestational"),
        ("Family history of diabetes, patient has type 1 diabetes", "diabetes=yes|diabetes_type=type 1"),
        ("Previous caesarean and diabetes", "diabetes=yes|previous_caesarean=yes"),
        ("Diabetes diagnosed by a test", "diabetes=yes"),
        ("Test for diabetes next week", ""),
        ("Birthweight 7 lb 4 oz, blood loss 500 g", "birth_weight_g=3289"),
        ("Nato il 5 marzo 2019. Born March 5, 2019", "delivery_date=2019-03-05"),
        ("Apgar scores were 8 and 9 at 1 and 5 minutes", "apgar_1=8|apgar_5=9"),
        ("Apgar 3 at 1 and 5 at 5", "apgar_1=3|apgar_5=5"),
        ("Failed ventouse, caesarean, base deficit 12", "delivery_mode=caesarean|cord_base_excess=-12"),
        ("No history of gestational diabetes", "diabetes=no"),
        ("Screening GDM negativo", "diabetes=no"),
        ("Diabetes: no", "diabetes=no"),
        ("No hypertension, GDM on diet", "diabetes=yes|diabetes_type=gestational"),
        ("No hypertension, diabetes or twins", "diabetes=|twins="),
        ("Diabete non insulino-dipendente", "diabetes=yes"),
        ("Diabete pregestazionale tipo II", "diabetes=yes|diabetes_type=type 2"),
        ("Familiarità per diabete tipo 2", ""),
        ("Family history: hypertension, diabetes", ""),
        ("Mother has type 2 diabetes; patient has GDM", "diabetes=yes|diabetes_type=gestational"),
        ("Father diabetic. Sister had twins.", ""),
        ("Sospetto diabete", ""),
        ("d.g. in dieta, gravidanza gemellare", "diabetes=yes|diabetes_type=gestational|twins=yes"),
        ("Pregresso TC nel 2015. Parto spontaneo", "delivery_mode=vaginal|previous_caesarean=yes"),
        ("TC per pregresso TC", "delivery_mode=caesarean|previous_caesarean=yes"),
        ("Peso 78 kg, peso stimato 2900 g, parto previsto il 12/05/2020, U.M. 05/08/2019", ""),
        ("Delivered on 03/04/2020", "delivery_date="),
        ("Twins, 2100 g and 2350 g", "birth_weight_g=|twins=yes"),
        ("Apgar 1' 7, 5' 10", "apgar_1=7|apgar_5=10"),
        ("Will be 5 days late; urine pH 7.0", ""),
    ],
)
def test_notes(note, expected):
    found = read_note(note)
    assert "|".join(f"{each.field}={each.value}" for each in found) == expected
    assert all(words in note for each in found for words in each.words.split(" … "))


@given(st.text())
def test_any_note_can_be_read(note):
    assert any(each.field == "diabetes" for each in read_note(f"GDM;{note}"))


def test_what_a_label_was_derived_from_is_no_feature(imported):
    steps = [{"kind": "weight", "standard": "who", "weight": "weight", "weeks": "GA"}]
    frame = build(None, imported(VISITS), Recipe(steps=steps, label={"field": "Weight class (WHO)"})).frame
    assert [column.name for column in frame.having("feature")] == ["stv"]


def test_units_and_totals_are_no_rows(imported):
    found = imported("id,stv,weight\n,(ms),[lb]\na,1,2\nb,3,4\nc,5,6\nTotal,9,12\n")
    assert found.frame["stv"].cells() == [1, 3, 5] and "Lines 6" in found.warnings[0]
