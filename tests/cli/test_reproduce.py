import json
import zipfile

import pytest

from support.stored import FIXTURES, zipped


def test_a_record_of_the_first_format_is_reproduced_or_says_that_the_method_has_changed(run):
    _, (line,), _ = run("reproduce", FIXTURES / "simulated-ctg-record-v1.zip", "--json")
    assert line["compared"] > 50 and line["simulated"]
    assert line["reproduced"] or any("made with method" in warning for warning in line["warnings"])


@pytest.mark.parametrize("results", [{}, {"features": {}}])
def test_a_record_with_no_values_is_refused(run, tmp_path, results):
    with zipfile.ZipFile(FIXTURES / "simulated-ctg-record-v1.zip") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["record.json"] = json.dumps(json.loads(members["record.json"]) | {"results": results})
    (tmp_path / "record.zip").write_bytes(zipped(members))
    code, out, error = run("reproduce", tmp_path / "record.zip")
    assert code == 2 and "agree" not in out and "holds no results" in error
