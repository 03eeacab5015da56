"""What the operating system and the installer do to our files."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from components.launch import read_credentials
from gradl1 import InputError
from gradl1.support.cores import processor_quota
from gradl1.support.storage import csv_file, write_atomically
from gradl1_core._support.limits import core_limits
from tests.processes import ROOT

CALLER = """
from ._kernels.compiled import kernel
from .callee import constant

@kernel
def answer():
    return constant()
"""
CALLEE = "from ._kernels.compiled import inner\n\n@inner\ndef constant():\n    return {}\n"


def test_an_upgrade_of_a_callee_alone_is_compiled_and_a_script_says_so(tmp_path):
    (package := tmp_path / "package").mkdir()
    (package / "_kernels").mkdir()
    for name in ("compiled.py", "linking.py"):
        shutil.copy(ROOT / "gradl1_core" / "_kernels" / name, package / "_kernels")
    (package / "caller.py").write_text(CALLER)
    script = "from package.caller import answer; print(answer(), sum(answer.stats.cache_hits.values()))"
    printed = []
    for value in (1, 1, 22):
        (package / "callee.py").write_text(CALLEE.format(value))
        ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, text=True, capture_output=True)
        printed.append([*ran.stdout.split(), "is compiling" in ran.stderr])
    assert printed == [["1", "0", True], ["1", "1", False], ["22", "0", True]]


@pytest.mark.parametrize("name", ["credentials.json", "secrets/class-users", "users.db", "~users", r"a\b"])
def test_a_missing_credentials_file_is_not_made_the_password(name):
    with pytest.raises(InputError, match="does not exist"):
        read_credentials(name)


def test_credentials_are_a_files_users_whatever_its_name_or_else_a_plain_password(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert read_credentials("users") == "users"
    (tmp_path / "users").write_text('{"a": "b"}')
    assert read_credentials("users") == {"a": "b"}
    for text in ('"users"', "{}", "a: b"):
        (tmp_path / "users").write_text(text)
        with pytest.raises(InputError, match="credentials file"):
            read_credentials("users")


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "150000 100000"}, 1.5),
        ({"cpu.max": "max 100000", "a/cpu.max": "200000 100000", "a/b/cpu.max": "max 100000"}, 2),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 0.5),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, float("inf")),
    ],
)
def test_a_containers_quota_is_found(tmp_path, files, cores):
    for name, text in {"../../../proc/self/cgroup": "0::/a/b", **files}.items():
        (path := (tmp_path / "sys/fs/cgroup" / name).resolve()).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    assert processor_quota(tmp_path) == cores


def test_rewriting_a_file_keeps_its_permissions(tmp_path):
    (path := tmp_path / "model.json").touch(0o600)
    write_atomically(path, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


def test_greek_letters_survive_excel_and_a_windows_code_page():
    assert csv_file(pd.DataFrame({"α": [1]})).startswith(b"\xef\xbb\xbf")
    assert csv_file(pd.DataFrame({"a": [1]})) == b"a\n1\n"
    command = [sys.executable, "-m", "gradl1.cli", "sample", "--input", "α=normal(0, 1)"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, cwd=ROOT)
    assert printed.decode("utf-8-sig").startswith("α,")


@pytest.mark.parametrize("variable", ["GRADL1_MAX_DEGREE", "GRADL1_MAX_N"])
def test_the_limit_of_the_degree_has_two_names(variable, monkeypatch):
    monkeypatch.setenv(variable, "7")
    assert core_limits().n == 7
