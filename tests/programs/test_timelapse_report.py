"""The report, opened in headless Chromium."""

import io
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
    sh(f"sftimelapse base=b.rsf monitor={shlex.quote(NAME)} min1=0.1 max1=0.5 report=r.html signif=f.rsf > d.rsf")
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
    assert all(word in headings for word in ("Before", "Signif", "shifts", "Planted", "NRMS", "Spectra", "stage"))


def test_names_and_labels_stay_text(browser):
    assert NAME in browser.title and NAME in find(browser, "h1")[0].text and NAME in find(browser, "option")[0].text
    assert LABEL in find(browser, "p")[0].text and not find(browser, "b, i, script, [onerror]")
    assert f"monitor={NAME}" in shlex.split(find(browser, "code")[0].text)


def test_the_slider_wipes_between_the_surveys(browser):
    from matplotlib.image import imread
    from selenium.webdriver import Keys

    def picture(key):
        find(browser, "input[type=range]")[0].send_keys(key)
        return imread(io.BytesIO(find(browser, ".stack")[0].screenshot_as_png))[..., 0]

    browser.execute_script("document.querySelector('.wipe').scrollIntoView()")
    half, monitor, baseline = picture(Keys.LEFT + Keys.RIGHT), picture(Keys.HOME), picture(Keys.END)

    width = half.shape[1]
    left, right = slice(width // 8, width // 2), slice(3 * width // 5, 9 * width // 10)
    for part, shown, hidden in (left, baseline, monitor), (right, monitor, baseline):
        assert np.abs(half - shown)[:, part].mean() < 0.1 * np.abs(half - hidden)[:, part].mean()
    find(browser, "option")[1].click()
    as_read = picture(Keys.HOME)
    assert np.abs(as_read - baseline).mean() > 2 * np.abs(monitor - baseline).mean() > 0


def test_the_page_states_what_was_measured(made):
    text = (made / "r.html").read_text()
    outside = np.delete(made.read("f.rsf"), np.s_[25:126], axis=-1).mean()
    assert float(re.search(r"noise in ([\d.]+)% of the samples outside", text)[1]) == pytest.approx(
        100 * outside, abs=0.01
    )
    assert 50 < int(re.search(r"Here (\d+)% of a planted", text)[1]) <= 100
