import pytest
from hypothesis import given
from hypothesis import strategies as st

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
