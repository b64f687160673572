import os
import shutil
from contextlib import closing

import pytest
from selenium import webdriver

from tests.support.pages import Page
from tests.support.processes import Cluster


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    with closing(Cluster(folder, f"sqlite:///{folder}/jobs.sqlite")) as cluster:
        yield cluster.server(api_keys="a-key")


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium. Set SCREENSHOTS to a folder to keep pictures of the page."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    flags = "headless disable-gpu disable-quic no-first-run"
    flags += " disable-background-networking disable-component-update disable-sync"
    for flag in [*flags.split(), "window-size=1366,900", *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


@pytest.fixture
def page(browser, live):
    browser.get(f"{live.url}/healthz")
    browser.execute_script("localStorage.clear()")
    browser.get(live.url)
    page = Page(browser)
    assert "key" in page.find("#key + .error").text
    page.type("#key", "a-key")
    page.status("match")
    yield page
    assert [
        e for e in browser.get_log("browser") if e["source"] != "network" and e["level"] == "SEVERE"
    ] == []
