import io
import re

import pytest

from perinata.core.ctg.report import as_json
from perinata.core.ctg.settings import CtgSettings
from perinata.workspace import access, accounts, audit, jobs, people, recordings, tokens
from perinata.workspace.schema import Recording
from support.requests import run_jobs, submit
from support.samples import cohort_files, ctg_csv
from support.served import PASSWORD
from support.stored import cohort_of, imported, trained_on

pytestmark = pytest.mark.both_setups


@pytest.fixture
def call(client, workspace):
    secrets = {}

    def call(account, method, path, **options):
        secret = secrets.get(account.id) or secrets.setdefault(account.id, tokens.make(workspace, account, "Test"))
        return client.open(f"/api/v1{path}", method=method, headers={"Authorization": f"Bearer {secret}"}, **options)

    return call


@pytest.fixture
def finish(call, workspace):
    def finish(account, started):
        assert started.status_code == 202, started.json
        run_jobs(workspace)
        job = call(account, "GET", started.location.removeprefix("/api/v1")).json
        assert job["state"] == "done", job
        return job["result"]

    return finish


def test_upload_list_analyse_and_predict(call, finish, workspace, analyst):
    files = [(io.BytesIO(content), name) for name, content in (cohort_files() | {"empty.csv": b""}).items()]
    outcomes = finish(analyst, call(analyst, "POST", "/uploads", data={"file": files}))["files"]
    assert [each["outcome"] for each in outcomes] == ["imported"] * 14 + ["refused"]
    listed = call(analyst, "GET", "/recordings?kind=ctg&limit=5&offset=12").json
    assert (listed["total"], [each["name"] for each in listed["recordings"]]) == (14, ["case12", "case13"])

    ids = [each["recording"] for each in outcomes[:14]]
    result = finish(
        analyst, call(analyst, "POST", f"/recordings/{ids[0]}/analyses", json={"settings": {"last_minutes": 6}})
    )
    recording = access.get(workspace, analyst, Recording, ids[0])
    expected = as_json(recordings.result_of(workspace, recording, CtgSettings(last_minutes=6)), recording.fields)
    assert result["features"] == expected["features"] and result["duration_s"] == expected["duration_s"]

    trained_on(workspace, analyst, cohort_of(workspace, analyst, ids))
    (model,) = call(analyst, "GET", "/models").json["models"]
    predicted = finish(analyst, call(analyst, "POST", f"/recordings/{ids[1]}/predictions", json={"model": model["id"]}))
    for name, probability in predicted["probabilities"].items():
        assert predicted["base"][name] + sum(predicted["contributions"][name].values()) == pytest.approx(probability)
    assert ids[1] in audit.newest(workspace, "exported")[0].item_ids + audit.newest(workspace, "exported")[1].item_ids


def test_the_description_lists_every_route_and_no_other(server, call, analyst):
    described = call(analyst, "GET", "/openapi.json").json
    routes = {
        (re.sub("<(.+?)>", r"{\1}", rule.rule.removeprefix("/api/v1")), method.lower())
        for rule in server.url_map.iter_rules()
        if rule.rule.startswith("/api/")
        for method in rule.methods - {"HEAD", "OPTIONS"}
    }
    assert routes == {(path, method) for path, methods in described["paths"].items() for method in methods}


def test_every_route_keeps_a_project_to_its_members(server, call, workspace, administrator, analyst, other):
    team = people.save_team(workspace, administrator, None, "Study", [analyst.id])
    recording_id = imported(workspace, analyst, {"secret.csv": ctg_csv()})["secret.csv"].id
    recordings.move(workspace, analyst, [recording_id], team)
    job_id = call(analyst, "POST", f"/recordings/{recording_id}/analyses").json["id"]
    run_jobs(workspace)
    assert call(analyst, "GET", f"/jobs/{job_id}").json["result"]["features"]
    for rule in (rule for rule in server.url_map.iter_rules() if rule.rule.startswith("/api/")):
        path = rule.rule.removeprefix("/api/v1").replace("<recording_id>", recording_id).replace("<job_id>", job_id)
        (method,) = rule.methods - {"HEAD", "OPTIONS"}
        answer = call(other, method, path, data={"project": team, "file": (io.BytesIO(b"1"), "a.csv")})
        assert answer.status_code == (404 if rule.arguments or method == "POST" else 200), rule
        assert not any(secret in answer.text for secret in ("secret", recording_id, team))

    recordings.move(workspace, analyst, [recording_id], team)
    people.save_team(workspace, administrator, team, "Study", [other.id])
    assert call(analyst, "GET", f"/jobs/{job_id}").status_code == 404
    assert call(other, "GET", f"/recordings/{recording_id}").json["name"] == "secret"


def test_a_token_ends_when_it_is_revoked_or_its_account_disabled(client, workspace, administrator, analyst):
    first, second = (tokens.make(workspace, analyst, name) for name in "ab")

    def status(secret, path="/api/v1/projects"):
        return client.get(path, headers={"Authorization": f"Bearer {secret}"}).status_code

    assert (status(first), status(first, "/_dash-layout"), status("wrong")) == (200, 401, 401)
    tokens.revoke(workspace, analyst, tokens.own(workspace, analyst)[0].id)
    assert (status(first), status(second)) == (401, 200)
    people.change_user(workspace, administrator, analyst.id, "analyst", disabled=True)
    assert status(second) == 401


def test_a_cookie_alone_changes_nothing_and_a_viewer_cannot_upload(client, call, workspace, analyst):
    submit(client, "/login", name="analyst", password=PASSWORD)
    assert client.post("/api/v1/uploads", data={"file": (io.BytesIO(b"1"), "a.csv")}).status_code == 400
    viewer = accounts.add_user(workspace, "viewer", "viewer", PASSWORD)
    assert call(viewer, "POST", "/uploads", data={"file": (io.BytesIO(b"1"), "a.csv")}).status_code == 403
    assert not list(workspace.uploads.iterdir())


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("[", "JSON object"),
        ('{"x": 1}', "no keys but"),
        ('{"analysis": "eeg"}', "no analysis"),
        ('{"settings": {"a": 1}}', "no setting"),
        ('{"settings": {"baseline": []}}', "not one of"),
    ],
)
def test_a_bad_request_is_told_its_fault(call, workspace, analyst, body, cause):
    recording_id = imported(workspace, analyst, {"a.csv": ctg_csv()})["a.csv"].id
    answer = call(analyst, "POST", f"/recordings/{recording_id}/analyses", data=body)
    assert answer.status_code == 400 and cause in answer.json["error"]


def test_readiness_needs_a_worker_and_metrics_an_administrator(client, workspace, administrator, analyst):
    assert client.get("/readyz").status_code == 503 and client.get("/readyz").json["checks"]["worker"] is False
    jobs.announce_worker(workspace, "one", 1)
    assert client.get("/readyz").status_code == 200
    refused, given = (
        client.get("/metrics", headers={"Authorization": f"Bearer {tokens.make(workspace, each, 'Metrics')}"})
        for each in (analyst, administrator)
    )
    assert refused.status_code == 403
    assert "perinata_workers 1.0" in given.text and 'perinata_request_seconds_count{route="/readyz"' in given.text
