"""The built book, and a real Chromium to read it. Set ASSESS_HTML to test another build."""

import json
import os
import shutil
from pathlib import Path

import pytest
from selenium import webdriver

FLAGS = [
    "--headless",
    "--disable-gpu",
    # Chromium's own traffic has nothing to do with the book.
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
TYPESET = """
Promise.resolve(window.MathJax?.startup?.promise)
  .then(async () => { await document.fonts.ready })
  .then(arguments[0]);
"""


class Reader:
    """A browser that opens the book's pages from disk."""

    def __init__(self, driver, site):
        self.driver, self.site = driver, site

    def open(self, page, width=1280, scripts=True):
        screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.driver.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": not scripts})
        self.requests(), self.errors()  # forget the last page's
        self.driver.get((self.site / page).as_uri())
        if scripts:
            self.driver.execute_async_script(TYPESET)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def find_all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def requests(self):
        """The addresses asked for since the last call."""
        events = (json.loads(e["message"])["message"] for e in self.driver.get_log("performance"))
        return [
            event["params"].get("request", event["params"])["url"]
            for event in events
            if event["method"] in ("Network.requestWillBeSent", "Network.webSocketCreated")
        ]

    def errors(self):
        """The console's errors since the last call."""
        return [e["message"] for e in self.driver.get_log("browser") if e["level"] == "SEVERE"]


def _program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or pytest.fail(f"Put {names[0]} on PATH. Debian has chromium and chromium-driver.")


@pytest.fixture(scope="session")
def site():
    folder = Path(os.environ.get("ASSESS_HTML", Path(__file__).parents[2] / "_build/html"))
    if not (folder / "book/index.html").exists():
        pytest.fail(f"There is no book in {folder}. Run make book.")
    return folder.resolve()


@pytest.fixture(scope="session")
def reader(site):
    options = webdriver.ChromeOptions()
    options.binary_location = _program("chromium", "chromium-browser", "google-chrome")
    for flag in FLAGS:
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium will not start as root without it
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    # Given a driver, Selenium does not try to download one.
    service = webdriver.ChromeService(_program("chromedriver"))
    with webdriver.Chrome(options, service) as driver:
        driver.get("about:blank")
        yield Reader(driver, site)
