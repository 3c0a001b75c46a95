"""Debian's Chromium, on a web atlas from disk or from a local server."""

import contextlib
import functools
import http.server
import json
import os
import shutil
import threading

from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait


def chromium_is_installed():
    return bool(shutil.which("chromium") and shutil.which("chromedriver"))


def start():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    quiet = ["background-networking", "component-update", "sync", "gpu", "quic", "dev-shm-usage"]
    for flag in ("headless", "no-first-run", *(f"disable-{each}" for each in quiet)):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"performance": "ALL", "browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


class _Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextlib.contextmanager
def served(folder):
    """Yield the address of a folder on a local server."""
    handler = functools.partial(_Quiet, directory=str(folder))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


class Page:
    """A web atlas, opened on a screen of some size."""

    def __init__(self, driver, address, width=1366, height=700):
        self.driver, self.run = driver, driver.execute_script
        driver.get("about:blank")
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.requests()
        self.errors()
        driver.get(address)
        self.settle()

    def __getitem__(self, selector):
        return self.driver.find_element("css selector", selector)

    def wait(self, condition):
        return WebDriverWait(self.driver, 30, 0.01).until(lambda _: condition())

    def settle(self):
        self.wait(
            lambda: self.run("return byId('answer').ariaBusy == 'false' && Gauges.all.length")
        )

    def type(self, selector, *keys):
        self[selector].clear()
        self[selector].send_keys(*keys)
        self.settle()

    def cells(self, selector):
        rows = "return [...document.querySelectorAll(arguments[0] + ' tbody tr')]"
        return self.run(rows + ".map((r) => [...r.cells].map((c) => c.textContent))", selector)

    def requests(self):
        """Return the addresses asked for since the last call."""
        events = (json.loads(e["message"])["message"] for e in self.driver.get_log("performance"))
        sent = (event for event in events if event["method"] == "Network.requestWillBeSent")
        return [event["params"]["request"]["url"] for event in sent]

    def errors(self):
        return [e["message"] for e in self.driver.get_log("browser") if e["level"] == "SEVERE"]
