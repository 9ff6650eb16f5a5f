"""The report, opened in headless Chromium."""

import io
import json
import os
import re
import shlex
import shutil

import numpy as np
import pytest

from support import Shell
from survey_pairs import DT, lens, quiet_pair
from tlseis.core.axis import Axis

NAME = "<img src=x onerror=alert(1)> $a_$ & 'é'.rsf"
LABEL = "</script><b>$x^$"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    sh = Shell(tmp_path_factory.mktemp("report"))
    baseline, monitor = quiet_pair(0, shape=(2, 48, 250))
    axes = [Axis(250, DT, 0, LABEL, "s"), Axis(48, 25, 0, LABEL, "<i>"), Axis(2, 25, 0, LABEL, "m")]
    sh.write("b.rsf", baseline, axes)
    sh.write(NAME, 2 * (monitor + 2 * lens(axes[0].values, (2, 48), 0.62)), axes)
    holed = monitor * (np.abs(np.arange(48) - 30) > 6)[:, None]
    sh.write("early.rsf", holed, axes)
    keys = "min1=0.1 max1=0.5 top=0.58 below=0.08 report=r.html summary=s.json"
    sh(f"sftimelapse base=b.rsf monitor={shlex.quote(f'early.rsf,{NAME}')} {keys} signif=f.rsf > d.rsf")
    return sh


@pytest.fixture(scope="module")
def browser(made, tmp_path_factory):
    webdriver = pytest.importorskip("selenium.webdriver")
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not chromium or not shutil.which("chromedriver"):
        pytest.skip("no browser: put chromium and chromedriver on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    for flag in [*flags.split(), "disable-sync", "window-size=1200,900", *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    options.add_argument(f"--user-data-dir={tmp_path_factory.mktemp('profile')}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        driver.get((made / "r.html").as_uri())
        yield driver


def find(browser, selector):
    return browser.find_elements("css selector", selector)


def test_the_page_needs_nothing_else_and_has_every_part(browser):
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    images = find(browser, "img")
    assert len(images) > 9 and all(image.get_property("naturalWidth") > 300 for image in images)
    assert not browser.get_log("browser")
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    headings = " ".join(heading.text for heading in find(browser, "h2"))
    assert all(word in headings for word in ("date", "change", "Reservoir", "kept", "shifts", "NRMS", "stage"))


def test_the_verdict_and_its_warnings_come_first(browser, made):
    title, verdict = find(browser, "body > *")[:2]
    assert title.text == "Time-lapse report" and verdict.text.startswith("Verdict: doubtful")
    doubts = [x for x in json.loads((made / "s.json").read_text())["findings"] if x["level"] != "note"]
    assert doubts and all(x["cause"][1:] in verdict.text and x["remedy"] in verdict.text for x in doubts)


def test_the_slider_steps_through_the_dates_and_filled_traces_are_marked(browser):
    from selenium.webdriver import Keys

    for key, name, marks in (Keys.HOME, "early.rsf (doubtful)", 1), (Keys.END, f"{NAME} (good)", 0):
        find(browser, ".steps input")[0].send_keys(key)
        [step] = [step for step in find(browser, ".step") if step.is_displayed()]
        assert name in step.text and len(find(step, ".filled")) == marks


def test_names_and_labels_stay_text(browser):
    assert NAME in find(browser, "summary")[1].text and NAME in find(browser, "details[open] option")[0].text
    assert LABEL in find(browser, "details[open] .down")[0].text and not find(browser, "b, i, script, [onerror]")
    assert f"monitor=early.rsf,{NAME}" in shlex.split(find(browser, "code")[0].text)


def test_the_slider_wipes_between_the_surveys(browser):
    from matplotlib.image import imread
    from selenium.webdriver import Keys

    def picture(key):
        find(browser, "details[open] .wipe input")[0].send_keys(key)
        return imread(io.BytesIO(find(browser, "details[open] .wipe .box")[0].screenshot_as_png))[..., 0]

    browser.execute_script("document.querySelector('details[open] .wipe').scrollIntoView()")
    half, monitor, baseline = picture(Keys.LEFT + Keys.RIGHT), picture(Keys.HOME), picture(Keys.END)

    width = half.shape[1]
    left, right = slice(width // 8, 2 * width // 5), slice(3 * width // 5, 9 * width // 10)
    for part, shown, hidden in (left, baseline, monitor), (right, monitor, baseline):
        assert np.abs(half - shown)[:, part].mean() < 0.1 * np.abs(half - hidden)[:, part].mean()
    find(browser, "details[open] option")[1].click()
    as_read = picture(Keys.HOME)
    assert np.abs(as_read - baseline).mean() > 2 * np.abs(monitor - baseline).mean() > 0


def test_the_page_states_what_was_measured(made):
    outside = np.delete(made.read("f.rsf")[1], np.s_[25:126], axis=-1).mean()
    told = re.findall(r"noise in ([\d.]+)% of the samples outside", (made / "r.html").read_text())
    assert float(told[1]) == pytest.approx(100 * outside, rel=0.05)
    assert made.axes("d.rsf")[-1] == Axis(2, 1, 1, "Date")
