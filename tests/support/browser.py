"""A page in headless Chromium, which can look up no host."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright


@contextmanager
def opened(path, width=1280, height=800):
    """Yield the page, and a list of its errors and of what it asked for besides itself."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )
        page, faults = browser.new_page(viewport={"width": width, "height": height}), []
        page.on(
            "console", lambda message: faults.extend([message.text] * (message.type == "error"))
        )
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "request",
            lambda request: faults.extend(
                [request.url]
                * (request.url != path.as_uri() and not request.url.startswith("data:"))
            ),
        )
        page.goto(path.as_uri())
        yield page, faults
        browser.close()
