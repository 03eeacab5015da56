"""Faults of the server, and the installed copy."""

import shutil
import signal

import psutil

from tests.browser.driver import LEAVE_AND_RETURN
from tests.processes import python, server, until

KEEP_SOCKET = (
    "WebSocket = class extends WebSocket { constructor(...all) { super(...all); window.socket = this } }"
)
LAUNCH = (
    "-c",
    "import components, sys; sys.modules['gradl1_ui'] = components; from gradl1_ui.launch import main; main()",
)
HEAVY = "d=3&n=29&N=400"


def busy(process):
    """Other tests share the cores, so even a busy server may get little of one."""
    return psutil.Process(process.pid).cpu_percent(0.5) > 8


def test_closing_a_tab_stops_its_work_ctrl_c_stops_the_server_and_the_page_comes_back(visit, tmp_path):
    with server(tmp_path / "log") as first:
        tab = visit("n=7&trials=10&seed=3", first.url).done()
        before = tab.plotted()
        heavy = visit(HEAVY, first.url).shows("trials so far")
        until(lambda: busy(first))
        heavy.page.close()
        until(lambda: not busy(first), 12)  # well before Bokeh would end the session
        heavy = visit(HEAVY, first.url).shows("trials so far")
        first.send_signal(signal.SIGINT)
        assert first.wait(10) == 0
        heavy.page.close()
        assert "Traceback" not in first.log.read_text()
    tab.shows("The server is gone")
    with server(tmp_path / "log", first.port):
        assert tab.done().plotted() == before
        tab.page.close()
    # A page that waits for its server logs each try.
    for each in (tab, heavy):
        each.problems[:] = [text for text in each.problems if "net::ERR_CONNECTION" not in text]


def test_a_dropped_socket_loses_neither_table_nor_model(visit):
    tab = visit("view=data", script=KEEP_SOCKET).done().press("Load an example").shows("Model of u").done()
    with tab.page.expect_navigation():
        tab.page.evaluate("socket.close()")
    tab.shows("Model of u").shows("The table: 24 runs")


def test_the_command_serves_this_machine_alone_and_back_revives_a_page_with_a_prefix_and_inline_scripts(
    visit, tmp_path
):
    command, inline = (*LAUNCH, "--prefix", "uq"), {"BOKEH_RESOURCES": "inline"}
    with server(tmp_path / "log", command=command, address=(), env=inline) as app:
        assert {each.laddr.ip for each in psutil.Process(app.pid).net_connections()} <= {"127.0.0.1", "::1"}
        tab = visit("view=learn", app.url.replace("/app", "/uq"), script=KEEP_SOCKET).done()
        assert tab.page.locator("mjx-container").count() > 3
        with tab.page.expect_navigation():
            tab.page.evaluate(LEAVE_AND_RETURN)
        assert "/uq/app?view=learn" in tab.page.url
        tab.page.close()


def test_the_bare_address_keeps_its_settings(visit, app):
    visit("view=data").done()
    visit("view=learn&lesson=mu", app.url.removesuffix("app")).shows("The two closest columns")


def test_the_wheel_serves_the_page_from_elsewhere_with_a_damaged_cache_and_nowhere_to_write(
    visit, wheel, tmp_path
):
    site = shutil.copytree(wheel, tmp_path / "site", ignore=shutil.ignore_patterns("__pycache__"))
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {
        "gradl1",
        "gradl1_core",
        "gradl1_ui",
    }

    # A file in a folder's place cannot be written into, not even by root.
    kernels = site / "gradl1_core" / "_kernels"
    for package in {path.parent for path in site.rglob("*.py")} - {kernels}:
        (package / "__pycache__").touch()
    (blocked := tmp_path / "blocked").touch()
    settings = dict.fromkeys(
        ("XDG_CACHE_HOME", "GRADL1_CACHE_DIR", "NUMBA_CACHE_DIR"), str(blocked / "cache")
    )
    settings["PYTHONPATH"] = str(site)
    use = "from gradl1_core import *; assert Basis([Legendre()], 1).evaluate([[0.0]])[0, 0] == 1"
    with python("-c", use, env=settings, cwd=tmp_path) as process:
        assert process.wait() == 0
    assert [path.write_bytes(b"damaged") for path in (kernels / "__pycache__").glob("*.nb?")]
    with python("-c", use, env=settings, cwd=tmp_path) as process:
        assert process.wait() == 0

    command = "-c", "from gradl1_ui.launch import main; main()"
    with server(tmp_path / "log", command=command, env=settings, cwd=tmp_path) as installed:
        tab = visit("view=data", installed.url).done().type("Inputs", "a = uniform(1, 3)")
        assert tab.download("Download points to run").read_text("utf-8-sig").startswith("a")
        assert "Traceback" not in installed.log.read_text()
        tab.page.close()


def test_a_full_server_says_so_and_its_log_in_outlasts_the_credentials_file(visit, tmp_path):
    (users := tmp_path / "class-users").write_text('{"guest": "open sesame"}')
    command = *LAUNCH, "--basic-auth", users, "--cookie-secret", "for this test"

    def logged_in(password):
        tab = visit("view=data", app.url)
        tab.page.locator("[name=username]").fill("guest")
        tab.page.locator("[name=password]").fill(password)
        with tab.page.expect_navigation():
            tab.page.keyboard.press("Enter")
        tab.problems.clear()  # Panel's log-in page asks for fonts from outside
        return tab

    with server(tmp_path / "log", command=command, env={"GRADL1_VISITORS": "1"}) as app:
        users.unlink()
        refused = logged_in(str(users)).shows("Invalid username or password")
        first, second = logged_in("open sesame").done(), logged_in("open sesame").shows("This server is busy")
        first.choose("Sandbox").done().page.close()
        second.done().page.close()
        refused.page.close()
        refused.problems.clear()


def test_several_processes_start_without_a_thread_and_give_the_same_numbers(visit, tmp_path):
    with server(tmp_path / "log", command=(*LAUNCH, "--warm", "--num-procs", 2)) as app:
        parent = psutil.Process(app.pid)
        until(lambda: len(parent.children()) == 2)
        try:
            tabs = [visit("n=5&s=3&trials=3", app.url).done() for _ in range(2)]
            assert tabs[0].plotted() == tabs[1].plotted() and parent.num_threads() == 1
            for tab in tabs:
                tab.page.close()
        finally:
            for process in [parent, *parent.children()]:
                process.kill()
