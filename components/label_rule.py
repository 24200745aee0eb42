"""The controls that make a label of a field."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc

from perinata.components import widgets
from perinata.core.cohort.labels import COMPARISONS

BY_VALUE = "by value"


def controls(
    names: tuple[str, str, str], fields: Mapping[str, str], rule: Mapping[str, Any], debounce: int = 0
) -> dmc.SimpleGrid:
    """`names` are the ids of the field, the comparison and the value."""
    comparisons = widgets.options({BY_VALUE: "A class for each value", **COMPARISONS})
    optional: dict[str, Any] = {"placeholder": "No label", "searchable": True, "clearable": True}
    parts = [
        dmc.Select(id=names[0], label="Label from", data=widgets.options(fields), value=rule.get("field"), **optional),
        dmc.Select(id=names[1], label="Rule", data=comparisons, value=rule.get("comparison") or BY_VALUE),
        dmc.TextInput(
            id=names[2], label="Value", placeholder="7.15", value=rule.get("value", ""), debounce=debounce or False
        ),
    ]
    return dmc.SimpleGrid(parts, cols=3)


def read(field: str | None, comparison: str, value: str | None) -> dict[str, str] | None:
    if not field:
        return None
    return {"field": field} | ({} if comparison == BY_VALUE else {"comparison": comparison, "value": value or ""})
