"""Diaries as tables: the imputed ones, and templates to fill in."""

import codecs
from collections.abc import Iterator
from datetime import date
from typing import Any

from perinata.core.errors import InputError
from perinata.core.exposure.diaries import FIRST_DAY, LAST_DAY
from perinata.core.exposure.imputation import Imputation
from perinata.core.exposure.layout import FREQUENCIES
from perinata.core.io.export import table_bytes

Row = dict[str, Any]

TEMPLATES = {
    "alcohol": "Alcohol, a row a day",
    "alcohol-wide": "Alcohol, a row a woman",
    "tobacco": "Tobacco, a row a week",
    "tobacco-questionnaire": "Tobacco, by frequency class",
}

_WOMEN_AT_ONCE = 200
_MOST_SHEET_ROWS = 2**20 - 1


def imputed_table(imputation: Imputation, suffix: str) -> bytes:
    """In long form, with a row for every step of each pregnancy."""
    count = len(imputation.diaries)
    if suffix.lower() != ".csv":
        if imputation.diaries.pregnant.sum() > _MOST_SHEET_ROWS:
            raise InputError("These diaries have more rows than a workbook can hold. Write them as CSV.")
        return table_bytes(list(_rows(imputation, range(count))), suffix)
    # In parts, since millions of rows would not fit in memory as dictionaries.
    parts = (list(_rows(imputation, range(count)[at : at + _WOMEN_AT_ONCE])) for at in range(0, count, _WOMEN_AT_ONCE))
    texts = [table_bytes(rows, suffix).removeprefix(codecs.BOM_UTF8).split(b"\n", 1) for rows in parts if rows]
    content = b"".join([texts[0][0], b"\n", *(body for _, body in texts)])
    return content if content.isascii() else codecs.BOM_UTF8 + content


def _rows(imputation: Imputation, women: range) -> Iterator[Row]:
    diaries = imputation.diaries
    step_name, outlasting = diaries.step_name, (diaries.last_listed_steps > diaries.last_steps).any()
    for row in women:
        lmp, last = int(diaries.lmp_ordinals[row]), int(diaries.last_steps[row])
        who = {"subject": diaries.subjects[row], "lmp_date": date.fromordinal(lmp).isoformat() if lmp else None}
        marks = {f"delivery_{step_name}": last} if outlasting else {}
        marks |= {"simulated": True} if diaries.simulated else {}
        steps = range(diaries.first_step, max(last, int(diaries.last_listed_steps[row])) + 1)
        for step, before, amount in zip(
            steps, diaries.amounts[row].tolist(), imputation.amounts[row].tolist(), strict=False
        ):
            imputed = before != before and amount == amount
            yield {
                **who,
                step_name: step,
                "amount": int(amount) if amount.is_integer() else amount,
                "imputed": int(imputed),
                **marks,
            }


def template(name: str) -> list[Row]:
    """One example woman. An empty amount is unknown, and 0 is none."""
    who = {"subject": "EXAMPLE-1", "lmp_date": "2024-03-18", "delivery_day": 276}
    drinks = {day: None if 16 <= day < 24 else 2 * (day % 7 == 5 and day < 50) for day in range(FIRST_DAY, 277)}
    weeks = range(-2, 40)
    match name:
        case "alcohol":
            return [who | {"day": day, "amount": amount} for day, amount in drinks.items()]
        case "alcohol-wide":
            return [who | {f"day_{day}": drinks.get(day) for day in range(FIRST_DAY, LAST_DAY + 1)}]
        case "tobacco":
            return [who | {"week": week, "amount": None if 3 <= week < 6 else 35 * (week < 9)} for week in weeks]
        case "tobacco-questionnaire":
            classes = {week: None if 3 <= week < 6 else FREQUENCIES[max(5 - (week + 2) // 4, 0)] for week in weeks}
            return [
                who | {"week": week, "frequency": told, "cigarettes_per_day": told and 5 * (told != FREQUENCIES[0])}
                for week, told in classes.items()
            ]
    raise InputError("There is no such template.")
