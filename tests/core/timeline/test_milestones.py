import pytest

from perinata.core import metadata
from perinata.core.timeline.milestones import Source, birth_of, scores_of, time_of
from perinata.core.timeline.shape import CTG, Moment, Timeline

GA = metadata.GESTATIONAL_AGE


def source(name="table", after_birth=False, **values):
    return Source(name, "/", values, after_birth)


def test_the_standards_median_weight_is_at_the_fiftieth_centile():
    # INTERGROWTH-21st: a boy's median at 40+0 is 3.38 kg.
    birth = birth_of([source(**{"GA at birth": "40+0", "Birthweight": 3380.0, "sex": "male"})])
    assert birth.weeks == 40 and birth.findings == ("Birth weight: 3380 g, P50 by INTERGROWTH-21st (NGA)",)


@pytest.mark.parametrize("other", [{GA: 36.0}, {"sex": "female"}, {"Birth weight": 2900.0}])
def test_sources_that_disagree_give_a_warning_and_no_centile(other):
    table = source(**{"Weeks at birth": 40.0, "Birth weight (g)": 3380.0, "sex": "male"})
    birth = birth_of([table, source("ecg", True, **other)])
    assert birth.findings == ("Birth weight: 3380 g",) and "disagree" in birth.warnings[0]


def test_neither_an_antepartum_age_nor_kilograms_are_taken_for_the_birth():
    assert birth_of([source(**{GA: 33.0, "Birth weight": 3.2, "Weight (g)": 1900.0})]) is None


def test_a_newborn_is_placed_by_its_days_and_never_by_its_age_at_birth():
    assert time_of(source(after_birth=True, **{metadata.POSTNATAL_AGE: 14.0}), 37) == (39, "39+0 weeks postmenstrual")
    assert time_of(source(after_birth=True, **{GA: 37.0}), 37) == (None, "Age not given")


def test_a_toddler_is_placed_from_its_birth():
    scores = scores_of([source(x=1.0), source(**{"Bayley cognitive": 95.0, "Age (months)": 24.0})], 36)
    assert scores.weeks == pytest.approx(36 + 730.5 / 7) and scores.findings == ("Bayley cognitive: 95",)


def test_a_warning_that_several_share_is_said_once():
    moments = tuple(Moment(CTG, 30, "", "", "", (), warnings) for warnings in (("A.",), (), ("A.", "B.")))
    assert Timeline("S", True, (), moments, ()).cautions() == ["No. 1, 3: A.", "No. 3: B."]
