"""What the operating system and the installer do to our files."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from components.launch import check_credentials
from gradl1_core._support.limits import core_limits
from gradl1_core._support.storage import csv_file, write_atomically
from tests.processes import ROOT

CALLER = """
from ._kernels.compiled import kernel
from .callee import constant

@kernel
def answer():
    return constant()
"""
CALLEE = "from ._kernels.compiled import inner\n\n@inner\ndef constant():\n    return {}\n"


def test_an_upgrade_of_a_callee_alone_is_not_hidden_by_a_warm_cache(tmp_path):
    (package := tmp_path / "package").mkdir()
    (package / "_kernels").mkdir()
    shutil.copy(ROOT / "gradl1_core" / "_kernels" / "compiled.py", package / "_kernels")
    (package / "caller.py").write_text(CALLER)
    script = "from package.caller import answer; print(answer(), sum(answer.stats.cache_hits.values()))"
    printed = []
    for value in (1, 1, 22):
        (package / "callee.py").write_text(CALLEE.format(value))
        printed.append(
            subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).split()
        )
    assert printed == [["1", "0"], ["1", "1"], ["22", "0"]]


def test_a_missing_credentials_file_is_not_made_the_password(tmp_path, capsys):
    with pytest.raises(SystemExit):
        check_credentials(["--port", "1", "--basic-auth", str(tmp_path / "credentials.json")])
    assert "does not exist" in capsys.readouterr().err
    (tmp_path / "credentials.json").write_text("{}")
    check_credentials([f"--basic-auth={tmp_path / 'credentials.json'}"])


def test_rewriting_a_file_keeps_its_permissions(tmp_path):
    (path := tmp_path / "model.json").touch(0o600)
    write_atomically(path, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


def test_greek_letters_survive_excel_and_a_windows_code_page():
    assert csv_file(pd.DataFrame({"α": [1]})).startswith(b"\xef\xbb\xbf")
    assert csv_file(pd.DataFrame({"a": [1]})) == b"a\n1\n"
    command = [sys.executable, "-m", "gradl1_core.cli", "sample", "--input", "α=normal(0, 1)"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, cwd=ROOT)
    assert printed.decode("utf-8-sig").startswith("α,")


@pytest.mark.parametrize("variable", ["GRADL1_MAX_DEGREE", "GRADL1_MAX_N"])
def test_the_limit_of_the_degree_has_two_names(variable, monkeypatch):
    monkeypatch.setenv(variable, "7")
    assert core_limits().n == 7
