"""`cabinwatch setup` in a process of its own, and a phone's browser."""

import json
import os
import re
import shutil
import subprocess
import urllib.error
import urllib.request
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

from support.command import CABINWATCH, PATIENCE_S

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


class Served:
    def __init__(self, process):
        self.process = process
        self.address = next(m[0] for line in process.stdout if (m := re.search(r"http\S+", line)))
        parts = urlsplit(self.address)
        self.origin, self.query = f"http://{parts.netloc}", f"?{parts.query}"

    def fetch(self, path, body=None, *, query=None, **headers):
        """The status, the body and the headers."""
        url = self.origin + path + (self.query if query is None else query)
        request = urllib.request.Request(url, body, {"Content-Type": "application/json"} | headers)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            response = opener.open(request, timeout=PATIENCE_S)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return response.status, response.read().decode(errors="replace"), response.headers

    def act(self, what, **fields):
        return self.fetch("/act", json.dumps({"do": what, **fields}).encode())[:2]

    @property
    def state(self):
        return json.loads(self.fetch("/state")[1])


@contextmanager
def served(config, *options, program=(CABINWATCH,), **popen):
    command = [
        *program,
        "setup",
        "--config",
        config,
        "--host",
        "127.0.0.1",
        "--port",
        "0",
        *options,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **popen) as process:
        try:
            yield Served(process)
        finally:
            process.terminate()


@contextmanager
def phone_browser(address):
    """Afterwards, it insists that the page threw nothing and asked no other server."""
    from playwright.sync_api import expect, sync_playwright

    chromium = shutil.which("chromium") or pytest.skip("needs chromium")
    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_QUIET)
        page = browser.new_page(
            viewport={"width": 390, "height": 664},
            is_mobile=True,
            device_scale_factor=2 if "SCREENSHOTS" in os.environ else 1,
            reduced_motion="reduce",
        )
        page.set_default_timeout(1000 * PATIENCE_S)
        errors, servers = [], set()
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: servers.add(urlsplit(request.url).netloc))
        page.goto(address)
        yield page
        assert (errors, servers) == ([], {urlsplit(address).netloc})


def save_status(state_dir, status):
    """As the first release wrote it."""
    state_dir.mkdir(exist_ok=True)
    phase = {"status": status, "since_s": 0, "alarm_id": "a1"}
    (state_dir / "alarm.json").write_text(json.dumps({"version": 1, "boot": None, "phase": phase}))
