from support.stored import FIXTURES


def test_a_record_of_the_first_format_is_reproduced_or_says_that_the_method_has_changed(run):
    _, (line,), _ = run("reproduce", FIXTURES / "simulated-ctg-record-v1.zip", "--json")
    assert line["compared"] > 50 and line["simulated"]
    assert line["reproduced"] or any("made with method" in warning for warning in line["warnings"])
