import json
import sys

import pytest

from perinata.cli.main import main


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs a command, and gives its exit code, its JSON lines (or else its text) and its standard error."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["perinata", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        return ended.value.code or 0, list(map(json.loads, out.splitlines())) if "--json" in arguments else out, err

    return run
