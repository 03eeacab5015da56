import re
import tomllib

import yaml

import gradl1_core
from components.settings import SETTINGS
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


def test_the_docs_name_every_export_and_every_url_key():
    for page, names in (("api", gradl1_core.__all__), ("page", SETTINGS)):
        text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
        assert [name for name in names if not re.search(rf"`{name}\b", text)] == []


def test_the_examples_in_the_api_page_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text("utf-8"), re.DOTALL):
        exec(code, scope)
    assert (
        scope["result"].status == "optimal" and len(scope["rows"]) and scope["model"].validation.error < 0.1
    )
