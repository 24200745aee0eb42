"""Diaries for tests."""

from datetime import date

import numpy as np

from perinata.core.exposure.diaries import Diaries

MONDAY = date(2024, 1, 1).toordinal()


def diaries_of(amounts, lmps=MONDAY, substance="alcohol", step_days=1):
    amounts = np.array(amounts, dtype=float)
    ends, names = np.full(len(amounts), amounts.shape[1] - 1), [f"W{row}" for row in range(len(amounts))]
    return Diaries(substance, step_days, 0, names, amounts, np.zeros_like(ends) + lmps, ends, ends)


def planted(count, seed=0):
    """Non-drinkers, and then four patterns in falling order of first-trimester drinks."""
    random = np.random.default_rng(seed)
    groups = np.arange(count) % 5
    chances = np.array([[0, 0, 0], [0.3, 0.2, 0.15], [0.2, 0, 0], [0.06, 0, 0], [0.01, 0.1, 0]])
    chances = chances[groups][:, np.arange(280) // 98]
    sizes = 1 + random.poisson(np.array([0, 4, 4, 0.5, 1])[groups, None], chances.shape)
    return diaries_of((random.random(chances.shape) < chances) * sizes), groups


def as_csv(diaries):
    lines = [f"subject,lmp_date,{diaries.step_name},amount" + ",simulated" * diaries.simulated]
    for row, subject in enumerate(diaries.subjects):
        lmp, kept = date.fromordinal(diaries.lmp_ordinals[row]), diaries.pregnant[row]
        for step, amount in zip(diaries.steps[kept].tolist(), diaries.amounts[row, kept].tolist(), strict=True):
            lines.append(
                f"{subject},{lmp},{step},{'' if amount != amount else f'{amount:g}'}" + ",yes" * diaries.simulated
            )
    return "\n".join([*lines, ""])
