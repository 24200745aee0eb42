import pytest

from perinata.components.model_findings import shap_caveat


@pytest.mark.parametrize(
    ("asked", "models", "adjusted"),
    [
        (False, ["lr"], []),
        (True, ["lr"], ["lr"]),
        (False, ["lr", "lr-adjusted"], ["lr-adjusted"]),
        (True, ["lr", "lr-adjusted"], ["lr-adjusted"]),
    ],
)
def test_an_explanation_says_when_the_age_carries_an_adjustment(asked, models, adjusted):
    report = {"settings": {"adjust_for_age": asked}, "scores": dict.fromkeys(models)}
    assert [name for name in models if "adjusted for age" in shap_caveat(report, name)] == adjusted
