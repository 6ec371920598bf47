"""Each kind of HTML report, in Chromium. Set CHROMIUM if it is not on the PATH."""

import base64
import hashlib
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from conftest import BINARY, ROOT
from playwright.sync_api import expect, sync_playwright

NAME = '<script>alert(1)<b>&amp;".csv'
KEY = "</td><img src=x onerror=alert(2)><script>"
ADVISE = ["advise", ROOT / "traces" / "nginx.log.gz", "-s", "12m", "--price", "10"]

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

# For each text and each line of a chart: its colour, and the colour behind it.
COLOURS = """() => [...document.querySelectorAll('h1, h2, p, strong, td, dd, a, text, .series')]
.map(element => {
    const style = getComputedStyle(element), svg = element.closest('svg');
    if (svg) {
        const ink = style.fill == 'none' ? style.stroke : style.fill;
        return [element.tagName, ink, getComputedStyle(svg.querySelector('rect')).fill];
    }
    let behind = element;
    while (getComputedStyle(behind).backgroundColor.startsWith('rgba')) behind = behind.parentNode;
    return [element.tagName, style.color, getComputedStyle(behind).backgroundColor];
})"""


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "install Chromium, or set CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.fixture
def visit(browser):
    """Opens a file, and fails the test if the page loads, logs or alerts anything."""
    visits = []

    def open_page(path, **options):
        page, events = browser.new_page(**options), []
        for event in ("request", "dialog", "pageerror", "console"):
            page.on(event, lambda what: events.append(what))
        page.goto(path.as_uri())
        visits.append((page, events))
        return page

    yield open_page
    for page, events in visits:
        page.close()
        assert [getattr(event, "url", event) for event in events] == [page.url]


@pytest.fixture(scope="module")
def advice(tmp_path_factory):
    path = tmp_path_factory.mktemp("advice") / "x.html"
    subprocess.run([BINARY, *ADVISE, "-o", path], check=True)
    return path


@pytest.mark.parametrize(
    ("command", "charts"),
    [
        (["replay", NAME], 2),
        (["replay", NAME, "-s", "20", "--window", "10%"], 3),
        (["replay", NAME, "-p", "ts,scc,rqt"], 3),
        (["curve", NAME, "-p", "lru,arc,belady", "--sample", "0.5"], 1),
        (["stats", NAME], 5),
        (["run", "e.toml"], 4),
        (["reproduce", "broadcast"], 7),
    ],
)
def test_charts_render_and_names_stay_text(tmp_path, missratio, visit, command, charts):
    keys = [KEY if n % 3 == 0 else n * n % 211 for n in range(3000)]
    lines = [f"{n * 9},{key},{len(str(key)) * 700}\n" for n, key in enumerate(keys)]
    (tmp_path / NAME).write_text("time,key,size\n" + "".join(lines))
    experiment = "traces = '*.csv'\nsizes = [5, 50]\nseeds = 3\nbaseline = 'fifo'\n"
    (tmp_path / "e.toml").write_text(experiment + "policies = ['fifo', 'lru', 'random']\n")
    missratio(*command, "-o", "report.html")

    page = visit(tmp_path / "report.html")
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


def read_out(page):
    """The value and the remarks under each label of the read-out that shows."""
    figures = page.locator("dl:visible > div").all_inner_texts()
    return {label: rest for label, *rest in map(str.splitlines, figures)}


def test_the_verdict_opens_the_page_and_names_it(advice, visit, missratio):
    page = visit(advice)
    first = page.locator("body > *").first
    assert first.inner_text() == page.title() and "missratio" not in page.title()
    assert " ".join(missratio(*ADVISE).split()).startswith(page.title())
    assert "missratio advise" in page.inner_text("footer")


def test_the_policy_allows_the_script_by_its_hash_alone(advice):
    text = advice.read_text()
    [script] = re.findall("<script>(.*?)</script>", text, re.DOTALL)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    assert re.findall('script-src ([^;"]*)', text) == [f"'sha256-{digest}'"]
    assert script == (ROOT / "src" / "report" / "report.js").read_text()


def test_a_dragged_size_reads_as_its_row_does(advice, visit, missratio):
    page = visit(advice)
    rows = json.loads(missratio(*ADVISE, "--format", "json"))
    row = next(row for row in rows if row["cache_size"] == 6 << 20)
    before = read_out(page)
    page.locator(".sizing").scroll_into_view_if_needed()
    handle = page.locator(".cursor:visible circle")
    start = handle.bounding_box()
    page.mouse.move(start["x"] + 4, start["y"])
    page.mouse.down()
    for x in range(int(start["x"]), 0, -8):
        page.mouse.move(x, start["y"])
        if read_out(page)["cache size"][0] == "6 MiB":
            break
    page.mouse.up()
    after = read_out(page)
    assert after["cache size"][0] == "6 MiB" and after["hit ratio"][0] == f"{row['hit_ratio']:.1%}"
    assert after["misses a second"][-1].endswith("more than now")
    assert after["cost a month"] != before["cost a month"]
    assert handle.bounding_box()["x"] < start["x"]
    page.get_by_role("slider").press("ArrowRight")
    assert read_out(page)["cache size"][0] == "6.5 MiB"
    assert "6.5 MiB" in page.get_by_role("slider").get_attribute("aria-valuetext")


def test_a_phone_needs_no_sideways_scroll_and_takes_a_touch(advice, visit):
    page = visit(advice, viewport={"width": 360, "height": 740}, has_touch=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert {label for chart in page.evaluate(CHARTS) for label in chart["bad"]} == set()
    page.locator(".sizing svg:visible").tap(position={"x": 20, "y": 100})
    assert page.get_by_role("slider").input_value() == "0"


def test_copy_gives_the_lines_without_their_name(advice, visit, missratio):
    page = visit(advice, permissions=["clipboard-read", "clipboard-write"])
    config = page.locator(".config").first
    config.get_by_role("button").click()
    expect(config.get_by_role("button")).to_have_text("Copied")
    copied = page.evaluate("navigator.clipboard.readText()")
    assert f"# {config.locator('span').inner_text()}\n{copied}\n" in missratio(*ADVISE)


def test_with_no_script_and_in_print_only_the_controls_go(advice, visit):
    live, still = visit(advice), visit(advice, java_script_enabled=False)
    printed = visit(advice)
    printed.emulate_media(media="print")
    controls = "button:visible, input:visible, .cursor:visible"
    assert live.locator(controls).count() >= 3 and len(read_out(live)) == 4
    for page in (still, printed):
        assert page.locator(controls).count() == 0 and read_out(page) == read_out(live)
        for part in ("svg:visible", "pre:visible", "table:visible"):
            assert page.locator(part).count() == live.locator(part).count() > 0


def luminance(colour):
    parts = [int(part) / 255 for part in re.findall(r"\d+", colour)]
    red, green, blue = (p / 12.92 if p <= 0.04045 else ((p + 0.055) / 1.055) ** 2.4 for p in parts)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def test_the_dark_page_has_contrast_and_saves_a_light_chart(advice, visit, tmp_path):
    page = visit(advice, color_scheme="dark")
    for tag, ink, paper in page.evaluate(COLOURS):
        # These are the least contrasts that WCAG asks of graphics and of text.
        least = 3 if tag == "path" else 4.5
        assert (luminance(ink) + 0.05) / (luminance(paper) + 0.05) >= least, (tag, ink, paper)
    with page.expect_download() as download:
        page.get_by_text("Save as SVG").first.click()
    download.value.save_as(tmp_path / "chart.svg")
    image = visit(tmp_path / "chart.svg", color_scheme="dark")
    assert {paper for _, _, paper in image.evaluate(COLOURS)} == {"rgb(255, 255, 255)"}


def test_hostile_names_and_keys_make_no_element_in_advice(tmp_path, missratio, visit):
    starts = ["</script><img/src=x/onerror=alert(1)>", "</title><b>"]
    lines = [f"{n},{starts[n % 2]}:{n * n % 211},1000\n" for n in range(6000)]
    (tmp_path / NAME).write_text("time,key,size\n" + "".join(lines))
    missratio("advise", NAME, "-s", "100KiB", "-o", "x.html")
    page = visit(tmp_path / "x.html")
    assert NAME in page.inner_text("body") and page.locator("img, b").count() == 0
    assert "</script><img/src=x/*" in page.inner_text("body")
    scripts = page.locator("script").all_text_contents()
    assert scripts == [(ROOT / "src" / "report" / "report.js").read_text()]
    drawn = page.evaluate(CHARTS)
    assert drawn and all(chart["bad"] == [] and chart["values"] > 0 for chart in drawn), drawn
