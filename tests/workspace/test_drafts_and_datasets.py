import io
import subprocess
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import numpy as np
import openpyxl
import pytest
import wfdb

from perinata.core.analysis import no_progress
from perinata.core.errors import InputError
from perinata.workspace import access, accounts, cohorts, datasets, downloads, drafts, exploring, exports
from perinata.workspace.access import NotFoundError
from perinata.workspace.schema import Cohort, Recording
from support.samples import cohort_files, simulated_signals
from support.served import PASSWORD
from support.stored import cohort_of, drafted, imported, table_cohort

TABLE = b"Patient,Weeks,stv,group\na,30,4,ill\nb,31+1,5,well\nc,32,6,well\n"


def test_a_tables_cohort_is_read_by_roles_and_exported_with_its_dictionary(workspace, analyst):
    cohort = cohorts.with_rows(workspace, analyst, table_cohort(workspace, analyst, TABLE))
    assert cohorts.column(cohort, "gestational_age_weeks") == pytest.approx([30, 31 + 1 / 7, 32])
    assert (cohorts.feature_names(cohort), cohorts.subjects_of(cohort)) == (["stv"], ["a", "b", "c"])
    assert (cohort.settings, cohort.summary["ctg_version"], cohorts.recording_ids(cohort)) == ({}, None, [None] * 3)
    assert cohorts.labels_of(cohort).counts() == {"ill": 1, "well": 2} and not list(workspace.uploads.iterdir())
    key = exports.export(workspace, analyst, {"cohort": cohort.id, "suffix": ".xlsx"}, no_progress)["export"]
    workbook = openpyxl.load_workbook(io.BytesIO(downloads.collect(workspace, analyst, key)[1]))
    assert list(workbook["Table"].values)[1] == ("a", "ill", 30, 4, "ill")
    assert [row[3] for row in workbook["Dictionary"].values][1:4] == ["subject", "age", "feature"]


def test_a_joined_table_gives_recordings_their_subjects_and_only_confirmed_notes_count(workspace, analyst):
    first = cohort_of(workspace, analyst, [each.id for each in imported(workspace, analyst, cohort_files(3)).values()])
    table = b"recording,subject,note\ncase00,A,Nega diabete\nCASE01,A,GDM and weight 3100 g\n"
    draft = drafted(workspace, analyst, table, first)
    drafts.read_notes(workspace, analyst, {"draft": draft.id, "column": "note"}, no_progress)
    draft = drafts.get(workspace, analyst, draft.id)
    assert [each["value"] for each in drafts.findings(workspace, analyst, draft)] == [
        "no",
        "yes",
        "gestational",
        "3100",
    ]
    with pytest.raises(InputError, match="not a number"):
        drafts.confirm(workspace, analyst, draft, {3: "heavy"})
    drafts.confirm(workspace, analyst, draft, {1: "yes", 3: "3150"})
    with pytest.raises(InputError, match="is private"):
        drafts.save(workspace, analyst, draft, "Joined", "shared")
    saved = drafts.save(workspace, analyst, drafts.get(workspace, analyst, draft.id), "Joined", analyst.id)
    cohort = cohorts.with_rows(workspace, analyst, saved)
    assert cohorts.subjects_of(cohort) == ["A", "A", None] and cohort.summary["version"] == 2
    assert [cohorts.values_of(cohort, name) for name in ("Diabetes", "Birth weight (g)")] == [
        [None, "yes", None],
        [None, 3150, None],
    ]
    assert "Diabetes type" not in cohort.frame.columns and all(cohorts.recording_ids(cohort))
    assert "note" not in cohorts.with_rows(workspace, analyst, first).frame.columns


def test_another_cohorts_features_join_by_subject(workspace, analyst):
    draft = drafts.start(workspace, analyst, table_cohort(workspace, analyst, TABLE))
    drafts.add_cohort(workspace, analyst, draft, table_cohort(workspace, analyst, b"subject,rr\nc,3\nb,2\nz,1\n"))
    frame = drafts.built(workspace, analyst, drafts.get(workspace, analyst, draft.id)).frame
    assert frame["rr"].cells() == [None, 2, 3] and frame["rr"].role == "feature"


def test_drafts_and_results_are_their_owners(workspace, analyst, other):
    draft, cohort = drafted(workspace, analyst, TABLE), table_cohort(workspace, analyst, TABLE)
    own, scope = drafts.start(workspace, other, None), {"scope": {"cohort": cohort}, "test": "anova", "answers": {}}
    for reach in (
        lambda: drafts.get(workspace, other, draft.id),
        lambda: drafts.start(workspace, other, cohort),
        lambda: drafts.add_cohort(workspace, other, own, cohort),
        lambda: exploring.test(workspace, other, scope, no_progress),
        lambda: exploring.cached_test(workspace, other, scope),
        lambda: exploring.sweep(workspace, other, {"cohort": cohort}, no_progress),
    ):
        with pytest.raises(NotFoundError):
            reach()
    with pytest.raises(InputError, match="no longer on the server"):
        drafts.add_table(workspace, other, {"draft": own.id, "upload": draft.source["upload"]}, no_progress)
    with pytest.raises(InputError, match="may view but not change"):
        drafts.start(workspace, accounts.add_user(workspace, "viewer", "viewer", PASSWORD), None)


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """Four simulated records, laid out and served as PhysioNet's are."""
    folder = tmp_path / "mirror" / datasets.DATASETS["ctu-uhb"].folder
    folder.mkdir(parents=True)
    for n in range(4):
        signals, comments = (
            np.nan_to_num(np.column_stack(simulated_signals(n))),
            [f"pH  {7.0 + n / 10}", "Simulated: yes"],
        )
        wfdb.wrsamp(
            f"100{n}",
            4,
            ["bpm", "nd"],
            ["FHR", "UC"],
            signals,
            fmt=["16"] * 2,
            comments=comments,
            write_dir=str(folder),
        )
    (folder / "RECORDS").write_text("1000\n1001\n1002\n1003\n")
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "mirror")
    ) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv(datasets.MIRROR_VARIABLE, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield folder
        server.shutdown()


def test_a_download_that_broke_off_goes_on_and_a_second_adds_nothing(workspace, analyst, mirror):
    add = partial(datasets.add_dataset, workspace, analyst, {"dataset": "ctu-uhb", "download": True}, no_progress)
    (mirror / "1002.dat").rename(mirror / "away")
    with pytest.raises(InputError, match=r"1002\.dat could not be downloaded"):
        add()
    (mirror / "away").rename(mirror / "1002.dat")
    (mirror / "1000.dat").rename(mirror / "away")
    made = add()
    (mirror / "away").rename(mirror / "1000.dat")
    assert add() == made and len(access.newest_first(workspace, analyst, Recording)) == 4
    assert access.get(workspace, analyst, Cohort, made["cohort"]).summary["classes"] == [
        ["pH ≥ 7.15", 2],
        ["pH < 7.15", 2],
    ]
    (mirror / "RECORDS").write_text("<html>Sign in</html>")
    with pytest.raises(InputError, match="not the list"):
        add()


def test_a_folder_is_for_administrators_and_the_command(workspace, analyst, mirror):
    with pytest.raises(InputError, match="Only an administrator"):
        datasets.add_dataset(workspace, analyst, {"dataset": "ctu-uhb", "folder": str(mirror)}, no_progress)
    command = [sys.executable, "-m", "perinata", "datasets", "add", "ctu-uhb", "--data", workspace.root, "--from"]
    refused = subprocess.run([*command, mirror.parent], capture_output=True, text=True)
    assert refused.returncode == 2 and "is not a folder with CTU-UHB's records" in refused.stderr
    assert "has 4 recordings" in subprocess.check_output([*command, mirror], text=True)
    assert [cohort.name for cohort in access.newest_first(workspace, analyst, Cohort)] == ["CTU-UHB"]
