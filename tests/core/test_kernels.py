import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import perinata
from perinata.core.kernel_cache import spare_folder

SCRIPT = """
from perinata.core.arrays import kernel

@kernel
def twice(number):
    return 2 * number

assert twice(21) == 42
print("loaded" if twice.stats.cache_hits else "compiled")
"""


@pytest.fixture
def run_read_only(tmp_path):
    """Files stand where the folders would be made, which stops even root."""
    for name, content in {"script.py": SCRIPT, "__pycache__": "", "home": ""}.items():
        (tmp_path / name).write_text(content)
    home = str(tmp_path / "home")
    places = {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": "", "TMPDIR": str(tmp_path)}
    command = [sys.executable, tmp_path / "script.py"]
    return lambda: subprocess.check_output(command, env=os.environ | places, text=True).strip()


def test_a_kernel_is_compiled_once_where_the_package_and_the_home_are_read_only(run_read_only):
    assert [run_read_only(), run_read_only()] == ["compiled", "loaded"]


def test_a_folder_that_others_can_write_is_not_used(run_read_only, tmp_path):
    folder = tmp_path / f"perinata-kernels-{os.getuid()}"
    folder.mkdir()
    folder.chmod(0o777)
    assert run_read_only() == "compiled" and not any(folder.iterdir())


def test_nor_is_a_link(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / f"perinata-kernels-{os.getuid()}").symlink_to(tmp_path)
    assert spare_folder() is None


def test_no_kernel_uses_a_name_from_another_of_our_files():
    """Numba compiles anew only when a kernel's own file changes, so it would go on with the old value."""
    used = {}
    for path in (Path(perinata.__file__).parent / "core").rglob("*.py"):
        body = ast.parse(path.read_text(encoding="utf-8")).body
        ours = [node for node in body if isinstance(node, ast.ImportFrom) and node.module.startswith("perinata")]
        imported = {alias.asname or alias.name for node in ours for alias in node.names}
        for function in body:
            if {"kernel", "fused_kernel"} & set(map(ast.unparse, getattr(function, "decorator_list", ()))):
                names = {node.id for line in function.body for node in ast.walk(line) if isinstance(node, ast.Name)}
                used[path.name, function.name] = names & imported
    assert used and {place: names for place, names in used.items() if names} == {}
