"""Each kind of HTML report, in Chromium. Set CHROMIUM if it is not on the PATH."""

import os
import shutil
from xml.etree import ElementTree

import pytest
from playwright.sync_api import sync_playwright

NAME = '<script>alert(1)<b>&amp;".csv'
KEY = "</td><img src=x onerror=alert(2)><script>"

# For each chart: its size, the size of each series, and the labels that stick out or overlap.
CHARTS = """() => [...document.querySelectorAll('svg')]
.filter(svg => svg.checkVisibility()).map(svg => {
    const box = element => element.getBoundingClientRect(), whole = box(svg);
    const labels = [...svg.querySelectorAll('text')];
    const isOut = a => a.left < whole.left || a.right > whole.right || a.bottom > whole.bottom;
    const meet = (a, b) => Math.min(a.right, b.right) > Math.max(a.left, b.left)
        && Math.min(a.bottom, b.bottom) > Math.max(a.top, b.top) + 2;
    const isBad = a => isOut(box(a)) || labels.some(b => a !== b && meet(box(a), box(b)));
    return {
        height: whole.height,
        widest: Math.max(...[...svg.querySelectorAll('.series')].map(line => box(line).width)),
        labels: labels.length,
        values: svg.querySelectorAll('.value > title').length,
        bad: labels.filter(isBad).map(label => label.textContent),
    };
})"""


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "install Chromium, or set CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.mark.parametrize(
    ("command", "charts"),
    [
        (["replay", NAME], 2),
        (["replay", NAME, "-s", "20", "--window", "10%"], 3),
        (["replay", NAME, "-p", "ts,scc,rqt"], 3),
        (["curve", NAME, "-p", "lru,arc,belady", "--sample", "0.5"], 1),
        (["advise", NAME], 2),
        (["stats", NAME], 5),
        (["run", "e.toml"], 4),
        (["reproduce", "broadcast"], 7),
    ],
)
def test_charts_render_and_names_stay_text(tmp_path, missratio, browser, command, charts):
    keys = [KEY if n % 3 == 0 else n * n % 211 for n in range(3000)]
    lines = [f"{n * 9},{key},{len(str(key)) * 700}\n" for n, key in enumerate(keys)]
    (tmp_path / NAME).write_text("time,key,size\n" + "".join(lines))
    experiment = "traces = '*.csv'\nsizes = [5, 50]\nseeds = 3\nbaseline = 'fifo'\n"
    (tmp_path / "e.toml").write_text(experiment + "policies = ['fifo', 'lru', 'random']\n")
    missratio(*command, "-o", "report.html")

    page, events = browser.new_page(), []
    for event in ("request", "dialog", "pageerror", "console"):
        page.on(event, lambda what: events.append(what))
    page.goto((tmp_path / "report.html").as_uri())
    assert [event.url for event in events] == [page.url]

    text = page.inner_text("body")
    assert f"missratio {command[0]}" in text and page.locator("table").count() > 0
    assert page.locator("script, img, b").count() == 0
    assert command[0] == "reproduce" or NAME in text
    assert command[0] != "stats" or KEY in text

    drawn = page.evaluate(CHARTS)
    assert len(drawn) == charts
    views = page.get_by_text("Miss ratio on a log scale").all()
    assert views or command[0] in ("stats", "reproduce") or "-p" in command
    for view in views:
        view.click()
    for width in (400, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        drawn = page.evaluate(CHARTS)
        assert len(drawn) == charts + len(views)
    for chart in drawn:
        assert chart["height"] > 80 and chart["widest"] > 100 and chart["labels"] > 5, chart
        assert chart["bad"] == [] and chart["values"] > 0

    with page.expect_download() as download:
        page.get_by_text("Save as SVG").first.click()
    image = ElementTree.parse(download.value.path()).getroot()
    assert (
        image.tag.endswith("svg") and len(image) == page.locator("svg").first.locator("> *").count()
    )
