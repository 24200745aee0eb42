"""Imputation against scikit-learn's KNNImputer, and the search of mixtures against R's mclust, on one thread.

The diaries are simulated, at the size of the Safe Passage Study. Times are of the processor. Name the parts to run:
`impute`, `mixtures` (needs Rscript and mclust), `tenfold`, `command` and `screen` (needs Chromium).
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from threadpoolctl import threadpool_limits

from perinata.core.analysis import no_progress
from perinata.core.exposure.clusters import Choice, choose, exposed_women, find_candidates
from perinata.core.exposure.imputation import Filler, impute
from perinata.core.exposure.settings import PRESETS
from perinata.core.simulate.diaries import STUDY_SIZE, simulate_diaries

ALCOHOL = PRESETS["alcohol"]
MCLUST = """suppressMessages(library(mclust)); set.seed(1); x <- read.csv(commandArgs(TRUE)[1], header = FALSE)
spent <- system.time(bic <- mclustBIC(x, G = 1:9, verbose = FALSE))
cat(spent[1] + spent[2], sum(!is.na(bic)), names(summary(bic))[1])"""
# Timed inside the page, from the click to the frame after the women's lines are drawn.
DRAWN = """async () => {
  const frame = () => new Promise(requestAnimationFrame), from = performance.now();
  [...document.querySelectorAll('[role=tab]')].find(tab => tab.innerText === 'Trajectories').click();
  while (!document.querySelector('#exposure-individual .js-line')) await frame();
  await frame(); await frame();
  const drawn = performance.now();
  await Plotly.relayout(perinata.plot('exposure-individual'), {'yaxis.range': [0, 50]});
  await frame();
  return [drawn - from, performance.now() - drawn];
}"""


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def peak():
    return f"peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2:.2f} GB"


def imputing(folder):
    from sklearn.impute import KNNImputer

    simulated = simulate_diaries("alcohol", STUDY_SIZE)
    diaries = simulated.diaries
    ours, ours_s = timed(lambda: impute(diaries, ALCOHOL))
    print(f"{ours.imputed.sum():,} days imputed in {ours_s:.1f} s, {peak()}")
    # The days after delivery are given as zeros, so that the peer fills the same days.
    peer, peer_s = timed(lambda: KNNImputer().fit_transform(np.where(diaries.pregnant, diaries.amounts, 0)))
    print(f"KNNImputer: {peer_s:.1f} s, {peer_s / ours_s:.0f} × (target 10 ×)")
    hidden, own = simulated.complete[ours.imputed], Filler(diaries, ours.included, ALCOHOL).own_means
    guesses = {"donors": ours.amounts[ours.imputed], "KNNImputer": peer[ours.imputed], "zero": 0 * hidden}
    for name, guess in (guesses | {"own mean": own(*np.nonzero(ours.imputed))}).items():
        drinks, binges = guess.sum() / hidden.sum(), (guess >= 4).sum() / (hidden >= 4).sum()
        rmse = np.mean((guess - hidden) ** 2) ** 0.5
        print(f"{name:11} {drinks:.0%} of the hidden drinks, {binges:.0%} of the binges, RMSE {rmse:.2f}")


def mixtures(folder):
    from sklearn.metrics import adjusted_rand_score

    simulated = simulate_diaries("alcohol", STUDY_SIZE)
    imputation = impute(simulated.diaries, ALCOHOL)
    candidates, ours_s = timed(lambda: find_candidates(imputation))
    clusters, (exposed, features) = choose(imputation, candidates, Choice()), exposed_women(imputation)
    best, agreement = clusters.fit.mixture, adjusted_rand_score(simulated.groups[exposed], clusters.labels[exposed])
    print(f"{exposed.sum():,} exposed women: {len(candidates.search.fits)} mixtures in {ours_s:.1f} s, {peak()}")
    print(f"best {best.model},{best.groups}; adjusted Rand index {agreement:.2f} with the planted groups")
    if not shutil.which("Rscript"):
        print("mclust: not run, since there is no Rscript")
        return
    points, places = candidates.scaling.points(features)
    np.savetxt(folder / "features.csv", points.values[places], delimiter=",")
    ran = subprocess.run(["Rscript", "-e", MCLUST, folder / "features.csv"], capture_output=True, text=True, check=True)
    peer_s, fitted, name = ran.stdout.split()
    print(
        f"mclust: {fitted} mixtures in {float(peer_s):.1f} s, best {name}; {float(peer_s) / ours_s:.1f} × (target 2 ×)"
    )


def tenfold(folder):
    diaries = simulate_diaries("alcohol", 10 * STUDY_SIZE).diaries
    imputation, impute_s = timed(lambda: impute(diaries, ALCOHOL))
    _, search_s = timed(lambda: find_candidates(imputation))
    print(f"{len(diaries):,} women: imputed in {impute_s:.0f} s, clustered in {search_s:.0f} s, {peak()}")


def command(folder):
    from support.diaries import as_csv

    (folder / "in.csv").write_text(as_csv(simulate_diaries("alcohol", STUDY_SIZE).diaries))
    arguments = ["exposure", "impute", "in.csv", "--substance", "alcohol", "--threads", "1", "--out", "out.csv"]
    used = os.wait4(subprocess.Popen([sys.executable, "-m", "perinata", *arguments], cwd=folder).pid, 0)[2]
    print(f"from CSV to CSV: {used.ru_utime + used.ru_stime:.1f} s, peak {used.ru_maxrss / 1024**2:.2f} GB")


def screen(folder):
    from perinata.workspace import diaries, exposures
    from perinata.workspace.accounts import add_user
    from perinata.workspace.home import Workspace
    from support.served import PASSWORD, Server, chromium, new_page, sign_in

    with Server(folder) as server, chromium() as browser:
        workspace, page = Workspace(server.data), new_page(browser, server)
        account = add_user(workspace, "analyst", "analyst", PASSWORD)
        sign_in(page, "analyst")
        for size in (STUDY_SIZE // 20, STUDY_SIZE):
            diaries.store(
                workspace, account, str(size), "Diaries", simulate_diaries("alcohol", size).diaries, account.id
            )
            exposures.compute(workspace, account, {"study": size, "part": "candidates"}, no_progress)
            times_ms = []
            for _ in range(3):
                page.goto(f"/exposure/{size}?view=choice")
                page.wait_for_selector("#exposure-icl .point")
                times_ms.append(page.evaluate(DRAWN))
            drawn_ms, zoom_ms = map(median, zip(*times_ms, strict=True))
            print(
                f"{size:,} women: trajectories on screen in {drawn_ms / 1000:.2f} s, a zoom in {zoom_ms / 1000:.2f} s"
            )


PARTS = {"mixtures": mixtures, "impute": imputing, "command": command, "screen": screen, "tenfold": tenfold}

if __name__ == "__main__":
    if len(names := sys.argv[1:] or list(PARTS)) > 1:
        for name in names:  # each in its own process, whose peak memory is then its own
            subprocess.run([sys.executable, __file__, name], check=True)
    else:
        with threadpool_limits(1), tempfile.TemporaryDirectory() as scratch:
            find_candidates(impute(simulate_diaries("alcohol", 40).diaries, ALCOHOL))  # loads the compiled loops
            PARTS[names[0]](Path(scratch))
