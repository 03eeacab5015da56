"""Makes sure that there is a Chromium and a Firefox for the browser tests: ``python -m tests.browser.install``."""

import os
import shutil
import subprocess
import sys

from playwright.sync_api import Error

from tests.browser.driver import chromium
from tests.browser.firefox import find_firefox

HAS_APT = shutil.which("apt-get") and os.geteuid() == 0
UPDATE, INSTALL = ["apt-get", "update", "-qq"], ["apt-get", "install", "-y", "-qq", "--no-install-recommends"]


def launches():
    try:
        with chromium():
            return True
    except Error:
        return False


def chromium_attempts():
    if HAS_APT:
        yield [UPDATE, [*INSTALL, "chromium-headless-shell", "fonts-liberation"]]
        yield [[*INSTALL, "chromium"]]
    yield [[sys.executable, "-m", "playwright", "install", "chromium"]]
    # This one asks for sudo, to add the system's libraries.
    yield [[sys.executable, "-m", "playwright", "install", "--with-deps", "chromium"]]


def installed(is_there, attempts):
    while not is_there():
        if not (commands := next(attempts, None)):
            return False
        for command in commands:
            print("Installing a browser:", *command, flush=True)
            subprocess.run(
                command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"}, stdout=subprocess.DEVNULL
            )
    return True


if __name__ == "__main__":
    if not installed(launches, chromium_attempts()):
        sys.exit("Install Chromium, or name yours in GRADL1_CHROMIUM.")
    by_apt = [[*INSTALL, "firefox-esr"]], [UPDATE, [*INSTALL, "firefox-esr"]]
    if not installed(find_firefox, iter(by_apt if HAS_APT else ())):
        print("One test will fail: it needs Firefox. Install it, or name yours in GRADL1_FIREFOX.")
