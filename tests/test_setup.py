import tomllib

import yaml

from tests.processes import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def test_the_conda_environment_is_in_step_with_pyproject():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python.startswith(f"python{PROJECT['project']['requires-python']}")
    assert pip["pip"] == [*PROJECT["project"]["dependencies"], "--editable ."]


def test_every_package_is_listed_for_the_wheel():
    found = [
        ".".join([installed, *path.parent.relative_to(ROOT / folder).parts])
        for installed, folder in PROJECT["tool"]["setuptools"]["package-dir"].items()
        for path in (ROOT / folder).rglob("__init__.py")
    ]
    assert sorted(found) == sorted(PROJECT["tool"]["setuptools"]["packages"])
