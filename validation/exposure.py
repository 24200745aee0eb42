"""How much of what simulated interviews hide comes back, and how well the planted groups and mclust's BIC are found."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from perinata.core.exposure import tables
from perinata.core.exposure.clusters import Choice, choose, find_candidates
from perinata.core.exposure.features import BINGE_DRINKS, daily_binges
from perinata.core.exposure.imputation import Imputation, impute
from perinata.core.exposure.mixture import cluster_table
from perinata.core.exposure.reading import read_diaries
from perinata.core.exposure.settings import PRESETS, WEIGHTINGS
from perinata.core.exposure.validation import validate
from perinata.core.simulate.diaries import STUDY_SIZE, SimulatedDiaries, simulate_diaries

from .common import arguments


def hidden_use(simulated: SimulatedDiaries, filled: Imputation) -> None:
    rows, columns = np.nonzero(filled.imputed)
    hidden = simulated.complete[rows, columns]
    guesses = {
        name: impute(filled.diaries, replace(filled.settings, weighting=name)).amounts[rows, columns]
        for name in WEIGHTINGS
    }
    for name, guess in (guesses | {"zero": 0 * hidden}).items():
        step, woman = guess - hidden, np.bincount(rows, guess - hidden)[np.unique(rows)]
        print(
            f"  {name}: {guess.sum() / hidden.sum():.0%} of the total; "
            f"RMSE {np.mean(step**2) ** 0.5:.2f} a step, {np.mean(woman**2) ** 0.5:.1f} a woman"
        )
    if filled.diaries.step_days == 1:
        binges = (hidden >= BINGE_DRINKS).sum()
        reached = (filled.amounts[rows, columns] >= BINGE_DRINKS).sum() / binges
        estimated = daily_binges(filled.diaries, filled.amounts)[rows, columns].sum() / binges
        print(f"  binges: {estimated:.0%} estimated, {reached:.0%} by counting imputed days")


def planted_groups(simulated: SimulatedDiaries, filled: Imputation) -> None:
    whole = impute(replace(simulated.diaries, amounts=simulated.complete), filled.settings)
    for name, each in {"through the gaps": filled, "without gaps": whole}.items():
        found = choose(each, find_candidates(each), Choice())
        mixture, exposed = found.solution.mixture, (simulated.groups > 0) & each.included
        agreement = adjusted_rand_score(simulated.groups[exposed], found.labels[exposed])
        print(f"  {name}: {mixture.model}, {mixture.groups} groups, adjusted Rand index {agreement:.2f}")


def main() -> None:
    data = arguments(__doc__).data
    for substance, preset in PRESETS.items():
        for count in (500, STUDY_SIZE):
            print(f"{substance}, {count:,} simulated women")
            simulated = simulate_diaries(substance, count, seed=7)
            hidden_use(simulated, filled := impute(simulated.diaries, preset))
        planted_groups(simulated, filled)
    filled = impute(read_diaries(data / "tables/daily-amounts.csv", "tobacco"), PRESETS["tobacco"])
    print(pd.DataFrame(tables.trial_table(filled, validate(filled))).round(2).to_string(index=False))
    expected = json.loads((data / "expected/r.json").read_text())["mixtures"]
    for name in ("faithful", "iris"):
        found = cluster_table(pd.read_csv(data / f"tables/{name}.csv").select_dtypes("number").to_numpy())
        theirs = expected[name]["bic_for_G_1_to_9"]
        gaps = np.array([np.array(found["bic_by_model"][m], float) - np.array(theirs[m], float) for m in theirs])
        print(
            f"{name}: {found['model']}, {found['groups']}, BIC {found['bic']:.2f} (mclust {expected[name]['bic']:.2f});"
            f" at one group within {np.abs(gaps[:, 0]).max():.0e};"
            f" over 2 below mclust in {(gaps < -2).sum()} and above in {(gaps > 2).sum()} of {np.isfinite(gaps).sum()}"
        )


if __name__ == "__main__":
    main()
