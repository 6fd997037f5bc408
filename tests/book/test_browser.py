"""The built pages, and the live playground, in a real browser."""

import functools
import http.server
import json
import os
import secrets
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
import yaml
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
HTML = ROOT / "_build" / "html"
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [TOC["root"], *(chapter["file"] for part in TOC["parts"] for chapter in part["chapters"])]
SLIDERS = [
    "theory/waves",
    "theory/svd",
    "theory/filter",
    "theory/methods",
    "figures/aperture",
    "figures/resolution",
]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        stop = pytest.fail if os.environ.get("LSA_REQUIRE_BROWSER") else pytest.skip
        stop("neither chromium nor google-chrome is on the path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def site(browser):
    sources = [*ROOT.glob("lsa/**/*.py"), *ROOT.glob("book/**/*.ipynb"), *ROOT.glob("book/*/*.md")]
    built = HTML / "searchindex.js"
    if not built.exists() or built.stat().st_mtime < max(path.stat().st_mtime for path in sources):
        subprocess.run(["make", "book"], cwd=ROOT, check=True)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=HTML)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def page(browser):
    """A page that blocks outside requests, and lists them in `problems` with all that failed."""
    page = browser.new_page(viewport={"width": 1300, "height": 1400})
    page.problems = []
    page.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda route: route.abort())
    page.on("requestfailed", lambda request: page.problems.append(request.url))
    page.on("response", lambda reply: reply.status >= 400 and page.problems.append(reply.url))
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    yield page
    page.close()


@pytest.mark.parametrize("name", PAGES)
def test_page_loads_whole_with_no_network(site, page, name):
    page.goto(f"{site}/{name}.html")
    article = page.locator("article.bd-article")
    expect(article.locator(".math:not(:has(mjx-container))")).to_have_count(0, timeout=30_000)
    expect(article.locator("mjx-merror, [data-mjx-error]")).to_have_count(0)
    assert "$" not in article.inner_text()
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 390", timeout=5000)
    assert page.problems == []


@pytest.mark.parametrize("name", SLIDERS)
def test_static_slider_changes_its_picture(site, page, name):
    page.goto(f"{site}/book/{name}.html")
    slider, shown = page.locator(".lsa-slider input"), page.locator(".lsa-slider img:visible")
    pictures = set()
    for key in ("Home", "ArrowRight", "End"):
        slider.press(key)
        pictures.add(shown.get_attribute("src"))
    assert len(pictures) == 3


def test_static_playground_shows_a_picture_and_the_command(site, page):
    page.goto(f"{site}/book/playground.html")
    expect(page.locator(".cell_output img")).to_be_visible()
    expect(page.locator(".cell_output")).to_contain_text("make lab")


@pytest.fixture
def lab(browser, tmp_path):
    """The address of the playground in a JupyterLab of its own."""
    shutil.copy(ROOT / "book" / "playground.ipynb", tmp_path)
    token, runtime = secrets.token_hex(), tmp_path / "runtime"
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTERLAB_WORKSPACES_DIR", "JUPYTERLAB_SETTINGS_DIR")
    env = dict.fromkeys(folders, str(tmp_path / "settings")) | {"JUPYTER_RUNTIME_DIR": str(runtime)}
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=os.environ | env
    )
    try:
        for _ in range(600):
            if notes := [
                note.read_text() for note in runtime.glob("jpserver-*.json") if note.stat().st_size
            ]:
                break
            time.sleep(0.1)
        yield f"{json.loads(notes[0])['url']}lab/tree/playground.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait(30)


def test_live_slider_changes_the_playgrounds_map(lab, page):
    page.goto(lab)
    idle = (
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    page.wait_for_function(idle, timeout=120_000)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    picture = page.locator("img.widget-image")
    expect(picture).to_be_visible(timeout=120_000)
    before = picture.screenshot()
    page.locator(".widget-slider .noUi-target").first.click(position={"x": 45, "y": 2})
    expect(page.locator(".widget-html pre", has_text="buried")).not_to_contain_text(
        "0.63", timeout=60_000
    )
    assert picture.screenshot() != before
