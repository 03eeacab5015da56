"""Makes sure that there is a Chromium for the browser tests: ``python -m tests.browser.install``."""

import os
import shutil
import subprocess
import sys

from playwright.sync_api import Error

from tests.browser.driver import chromium


def launches():
    try:
        with chromium():
            return True
    except Error:
        return False


def attempts():
    if shutil.which("apt-get") and os.geteuid() == 0:
        install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends"]
        yield [["apt-get", "update", "-qq"], [*install, "chromium-headless-shell", "fonts-liberation"]]
        yield [[*install, "chromium"]]
    yield [[sys.executable, "-m", "playwright", "install", "chromium"]]
    # This one asks for sudo, to add the system's libraries.
    yield [[sys.executable, "-m", "playwright", "install", "--with-deps", "chromium"]]


if __name__ == "__main__":
    remaining = attempts()
    while not launches():
        for command in next(remaining, None) or sys.exit(
            "Install Chromium, or name yours in GRADL1_CHROMIUM."
        ):
            print("Installing a browser:", *command, flush=True)
            subprocess.run(
                command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"}, stdout=subprocess.DEVNULL
            )
