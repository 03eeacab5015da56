"""The manual's code, commands and notebooks run, and the manual names what the product has."""

import doctest
import inspect
import re
import shlex
import sys
from dataclasses import fields
from pathlib import Path

import matplotlib
import nbformat
import pytest
import yaml

import gradl1
from components import Dashboard
from components.settings import SETTINGS
from gradl1 import load_study
from gradl1.cli import main
from gradl1.sklearn import ChaosRegressor
from gradl1.studies import STUDIES, load_plugin
from tests.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = {name: getattr(gradl1, name) for name in gradl1.__all__}
PUBLIC |= {"Dashboard": Dashboard, "ChaosRegressor": ChaosRegressor}
pytestmark = pytest.mark.filterwarnings("ignore::gradl1.SurrogateWarning")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "lab", raising=False)


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_has_an_example_that_runs(name):
    thing = PUBLIC[name]
    example = doctest.DocTestParser().get_doctest(
        thing.__doc__, vars(sys.modules[thing.__module__]).copy(), name, None, 0
    )
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_explains_its_parameters_its_result_and_its_errors(name):
    thing = PUBLIC[name]
    _, *parts = re.split(r"\n(\w+)\n-+\n", inspect.cleandoc(thing.__doc__))
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    if sections.keys() & {"Attributes", "Parameters"} == {"Attributes"} or name == "SurrogateWarning":
        return  # users get these, and do not make them
    signature = inspect.signature(thing)
    wanted = set(signature.parameters)
    if name == "make_study":
        wanted = {"kind", *(field.name for kind in STUDIES.values() for field in fields(kind))}
    listed = re.findall(r"^(\w[\w, ]*) :", sections.get("Parameters", ""), re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(listed))) == wanted
    assert "Raises" in sections or not wanted or name == "InputError"
    assert "Returns" in sections or inspect.isclass(thing) or signature.return_annotation is None


def without_numbers(text):
    """Digits differ a little between machines, and so do the widths of tables."""
    return re.sub(r"[\s-]|\d[\d.e+-]*", "", text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_code_and_commands_run_and_print_what_it_shows(page, capsys):
    """A block marked with a file's name is saved. Commands that serve, install or need a cluster have own tests."""
    scope, printed, parts = {}, "", load_plugin(None)
    for kind, name, text in re.findall(
        r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    ):
        if name:
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text, "utf-8")
            parts = load_plugin(name) if kind == "python" else parts
            assert kind != "toml" or load_study(name, *parts.given)
        elif kind == "python":
            exec(text, scope)
        elif kind == "sh":
            for line in re.findall(r"^gradl1 (?!.*--scheduler)(.*)", text, re.MULTILINE):
                assert main(shlex.split(line, comments=True)) == 0, line
            printed = without_numbers("".join(capsys.readouterr()))
        elif kind == "text":
            assert [
                line for line in text.splitlines() if without_numbers(line).strip("…") not in printed
            ] == []


@pytest.mark.parametrize("name", ["teaching", "fitting"])
def test_a_notebook_runs_and_is_stored_with_small_static_outputs(name, capsys):
    notebook = nbformat.read(ROOT / "examples" / f"{name}.ipynb", 4)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    shown = [kind for cell in cells for output in cell.outputs for kind in output.get("data", ())]
    assert (
        "image/png" in shown
        and "application/javascript" not in shown
        and len(nbformat.writes(notebook)) < 300_000
    )
    matplotlib.use("agg")
    exec("\n".join(cell.source for cell in cells), {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_no_table_of_figures_is_empty(page):
    text = page.read_text("utf-8")
    assert "-->\n<!-- end" not in text
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_docs_name_every_export_and_every_url_key():
    for page, names in (("api", PUBLIC), ("page", SETTINGS)):
        text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
        assert [name for name in names if not re.search(rf"`{name}\b", text)] == []


def test_the_citation_credits_the_paper():
    (paper,) = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["references"]
    assert [author["family-names"] for author in paper["authors"]] == ["Guo", "Narayan", "Zhou"]
