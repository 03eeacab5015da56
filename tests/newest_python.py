"""Prints the newest final CPython on the PATH or under pyenv, if it is a later minor version than this one."""

import os
import re
import subprocess
import sys
from pathlib import Path

_ASK = "import sys, ensurepip; v = sys.version_info; v.releaselevel == 'final' and print(v.minor, v.micro)"


def version(path):
    answer = subprocess.run([path, "-c", _ASK], capture_output=True, text=True).stdout
    return tuple(map(int, answer.split()))


if __name__ == "__main__":
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    found = [
        path
        for folder in folders
        for path in folder.glob("python3.*")
        if re.fullmatch(r"python3\.\d+", path.name)
    ]
    newest, path = max(((version(path), str(path)) for path in found), default=((), ""))
    print(path if newest[:1] > (sys.version_info.minor,) else "")
