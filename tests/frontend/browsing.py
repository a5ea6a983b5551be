"""What the browser tests do and check again and again."""

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from delineation.synthetic import synthetic_holter
from tests.ecg_files import RATE, csv_of

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 375, "height": 740}
MARKUP = "<img src=x onerror=alert(1)>"
# A chart or a sheet of paper is one labelled picture, and its parts would take most of the time.
SERIOUS_FINDINGS = """async () => {
    const exclude = [".chart > *", "svg[role=img] > *"];
    const {violations} = await axe.run({exclude}, {resultTypes: ["violations"]});
    return violations
        .filter(({impact}) => impact === "serious" || impact === "critical")
        .map(({id, nodes}) => [id, nodes[0].html.slice(0, 200)]);
}"""

expect.set_options(timeout=60_000)


def sign_in(tab, username, password, address="/"):
    tab.goto(address)
    tab.get_by_label("User name").fill(username)
    tab.get_by_label("Password").fill(password)
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("button", name="Sign out")).to_be_visible()


def as_file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def study_of(portal, folder, holter, **fields):
    path = folder / "holter.csv"
    path.write_bytes(csv_of(holter.recording.signal))
    study = portal.wait(portal.upload(path, **fields))
    assert study["status"] == "done", study["error"]
    return study


def metronome(duration_s):
    """Sixty normal beats a minute, with a PR of 160 ms."""
    return synthetic_holter(
        duration_s, RATE, heart_rate_bpm=60, variability=0, apc_share=0, pvc_share=0
    )


def click(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def choose_tab(tab, name):
    """One of a report's tabs."""
    tab.get_by_role("tab", name=name, exact=True).click()


def key_number(tab, label):
    tile = tab.locator(".tile", has=tab.get_by_text(label, exact=True))
    return tile.locator(".figure b")


def measure(tab, selector, method="getBoundingClientRect"):
    """In one step, as the viewer may replace an element between finding and measuring it."""
    script = """([selector, method]) => {
        const box = document.querySelector(selector)?.[method]();
        return box && {x: box.x, y: box.y, width: box.width, height: box.height};
    }"""
    return tab.wait_for_function(script, arg=[selector, method]).json_value()


def wait_for_charts(tab):
    expect(tab.locator(".chart:visible .main-svg").first).to_be_visible()
    expect(tab.locator("[aria-busy=true]:visible")).to_have_count(0)


def assert_accessible(tab):
    """No serious finding of axe-core, and no sideways scrolling of the whole page."""
    if not tab.evaluate("'axe' in window"):
        tab.evaluate(AXE_SCRIPT)
    assert tab.evaluate(SERIOUS_FINDINGS) == []
    assert tab.evaluate("document.documentElement.scrollWidth") <= tab.viewport_size["width"]
