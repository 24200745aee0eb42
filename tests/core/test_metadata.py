import pytest
from hypothesis import given
from hypothesis import strategies as st

from perinata.core import metadata
from perinata.core.errors import InputError
from perinata.core.metadata import GESTATIONAL_AGE, from_file, from_typed
from perinata.core.wording import field_text


@pytest.mark.parametrize(
    ("text", "weeks"),
    [("37+2", 37 + 2 / 7), ("37 + 2", 37 + 2 / 7), ("37w2d", 37 + 2 / 7), ("37", 37), ("37,25", 37.25)],
)
def test_gestational_age_as_people_write_it(text, weeks):
    assert from_typed({"GA": text}) == {GESTATIONAL_AGE: pytest.approx(weeks)}


@pytest.mark.parametrize("text", ["37+7", "259", "term", "37.5"])
def test_a_typed_age_that_is_wrong_or_ambiguous_is_refused(text):
    with pytest.raises(InputError, match=text.replace("+", r"\+")):
        from_typed({"GA": text})


def test_a_files_senseless_field_is_left_out_with_a_warning():
    fields, warnings = from_file({"Gestational age": "259", "Patient ID": "007"})
    assert fields == {"subject": "007"} and "259" in warnings[0]


@given(st.integers(70, 322).map(lambda days: days / 7) | st.integers(1000, 4600).map(lambda n: n / 100))
def test_an_age_that_is_shown_can_be_typed_back(weeks):
    assert from_typed({"GA": field_text(GESTATIONAL_AGE, weeks)})[GESTATIONAL_AGE] == pytest.approx(weeks)


@pytest.mark.parametrize(("text", "days"), [("3", 3), ("3 days", 3), ("36h", 1.5), ("2 weeks", 14)])
def test_a_newborns_ages(text, days):
    expected = {"postmenstrual_age_weeks": 48 + 2 / 7, "postnatal_age_days": days}
    assert from_file({"PMA": "48+2", "Postnatal age": text}) == (pytest.approx(expected), ())


@pytest.mark.parametrize(
    ("name", "text", "stage"),
    [
        ("stage", "Labor", "labour"),
        ("Stage", "intrapartum", "labour"),
        ("Fase", "travaglio", "labour"),
        ("stage", "not in labour", "antepartum"),
        ("CTG stage", "Antenatal", "antepartum"),
    ],
)
def test_the_stage_is_read_in_its_usual_spellings(name, text, stage):
    assert metadata.stage_of(metadata.from_file({name: text})[0]) == stage


@pytest.mark.parametrize(("text", "kept"), [("II", "II"), ("2", 2.0), ("REM", "REM"), ("", None)])
def test_a_stage_that_means_something_else_is_kept_without_complaint(text, kept):
    assert metadata.from_file({"stage": text}) == ({"stage": kept}, ())
    assert metadata.from_typed({"stage": text}) == {"stage": kept}
    assert metadata.stage_of({"stage": kept}) is None


@pytest.mark.parametrize(
    ("fields", "recorded"),
    [
        ({"recorded_at": "2024-03-21T14:05:09"}, "2024-03-21 14:05:09"),
        ({"Date": "21/03/2024", "Time": "2:05 pm"}, "2024-03-21 14:05:00"),
        ({"Start time": "2024-03-21 23:59:59"}, "2024-03-21 23:59:59"),
        ({"Datum": "03.03.2024"}, "2024-03-03"),
        ({"Date": "21 March 2024", "Time": "unknown"}, "2024-03-21"),
        ({"Date": "2024-03-21", "Time": "25:10"}, "2024-03-21"),
        ({"Date": "03/04/2024", "Time": "14:05"}, None),
        ({"Date": "21/03/24"}, None),
        ({"Start": "14824"}, None),
        ({"Date of birth": "1990-03-21"}, None),
    ],
)
def test_the_start_is_taken_from_a_file_only_when_it_is_certain(fields, recorded):
    read, warnings = metadata.from_file(fields)
    assert (read.get("recorded_at"), warnings) == (recorded, ())
    assert read.keys() >= fields.keys()


@pytest.mark.parametrize("text", ["03/04/2024", "2024-02-30", "2024-03-21 24:10", "14:05", "0224-03-21"])
def test_a_typed_date_that_is_doubtful_is_refused(text):
    with pytest.raises(InputError, match="date"):
        metadata.from_typed({"recorded_at": text})
