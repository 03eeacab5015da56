"""Drives an ordinary Firefox through Marionette, as Playwright needs a build of its own."""

import os
import shutil
import tempfile
from contextlib import contextmanager

from marionette_driver.marionette import Marionette

from tests.browser.driver import ELEMENTS, PLOTTED
from tests.processes import until

_NAMES = ("firefox", "firefox-esr", "/Applications/Firefox.app/Contents/MacOS/firefox")


def find_firefox():
    return os.environ.get("GRADL1_FIREFOX") or next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def firefox():
    found = find_firefox()
    assert found, "Install Firefox, or name yours in GRADL1_FIREFOX."
    with tempfile.TemporaryDirectory() as folder:
        driver = Marionette(
            bin=found, app="fxdesktop", headless=True, port=0, workspace=folder, gecko_log=folder
        )
        try:
            driver.start_session()
            driver.set_window_rect(width=1366, height=768)
            yield Window(driver)
        finally:
            driver.cleanup()
            driver.instance.profile = None  # while its folder is still there


class Window:
    def __init__(self, driver):
        self.driver = driver

    def value(self, expression):
        return self.driver.execute_script(
            "return window.eval(arguments[0])", [f"({expression})"], sandbox=None
        )

    def _find(self, selector):
        return f"{ELEMENTS}.find((node) => node.matches({selector!r}))"

    def open(self, url):
        self.driver.navigate(url)
        return self.done()

    def done(self):
        until(lambda: self.value(f"{self._find('[role=status]')}?.textContent.startsWith('Done')"), 120)
        return self

    def plotted(self):
        return {title: sorted(points) for title, points in self.value(f"({PLOTTED})()").items()}

    def count(self, selector):
        return self.value(f"{ELEMENTS}.filter((node) => node.matches({selector!r})).length")

    def drag(self, key, *shares):
        """With the mouse, along these shares of the slider's length. It is still held afterwards."""
        box = self.value(f"{self._find(f'#field-{key}')}.getBoundingClientRect().toJSON()")
        mouse = self.driver.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        for k, share in enumerate(shares):
            mouse.pointer_move(
                int(box["x"] + 8 + share * (box["width"] - 16)), int(box["y"] + box["height"] / 2)
            )
            mouse.pointer_down() if k == 0 else mouse.pause(30)
        mouse.perform()

    def release(self):
        self.driver.actions.release()
        return self.done()
