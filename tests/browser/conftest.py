import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.browser.driver import Tab, chromium
from tests.processes import ROOT, compiled_kernels, server


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    with server(tmp_path_factory.mktemp("server") / "log") as process:
        yield process


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    """An unpacked wheel, with our compiled kernels. It is built from a copy, where two workers cannot meet."""
    folder = tmp_path_factory.mktemp("wheel")
    source = shutil.copytree(
        ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "__pycache__", "docs")
    )
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as archive:
        archive.extractall(folder / "site")
    for kernel in compiled_kernels():
        (place := folder / "site" / kernel.parent.relative_to(ROOT)).mkdir(exist_ok=True)
        shutil.copy(kernel, place)
    return folder / "site"


@pytest.fixture
def visit(browser, app):
    """Opens a link as a new visitor. Afterwards, neither the console nor the server may have logged an error."""
    tabs, logged = [], len(app.log.read_text())

    def open_link(query="", url=app.url, width=1440, height=900, script="", **options):
        context = browser.new_context(viewport={"width": width, "height": height}, **options)
        context.add_init_script(script)
        context.grant_permissions(["clipboard-read", "clipboard-write"])
        tabs.append(Tab(context, f"{url}?{query}"))
        return tabs[-1]

    yield open_link
    for tab in tabs:
        tab.page.context.close()
    assert [problem for tab in tabs for problem in tab.problems] == []
    assert "Traceback" not in app.log.read_text()[logged:]
