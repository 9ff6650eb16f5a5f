"""The manual: its commands run as written, its links lead somewhere, and it names the whole public API."""

import re

import numpy as np
import pytest

import tlseis
from support import ROOT, RSFROOT
from survey_pairs import DT, changed_pair
from synthetic import MASKS, TRACE
from tlseis import Axis, book, rsf

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands(page):
    """The lines of the `sh` blocks, but for those that install and test, which CI itself runs."""
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)
    return [line for block in blocks for line in block.splitlines() if not line.startswith(("make ", "pip "))]


def write_surveys(sh):
    """The files that the examples take for granted."""
    time = Axis(256, DT, 0, "Time", "s")
    pair = changed_pair((2, TRACE.n), time.values)[:2]
    for name, survey, mask, year in zip(("base", "monitor"), pair, MASKS, (1994, 2001), strict=True):
        sh.write(f"{name}.rsf", survey, [time, TRACE, Axis(2, 25, 0, "Receiver", "m")])
        sh.write(f"{name[0]}m.rsf", mask)
        sh(f"sftlsegy < {name}.rsf write=y tape={year}.sgy")
    sh.write("reservoir.rsf", np.full((2, TRACE.n), 0.64), sh.axes("base.rsf")[1:])


def run_as_written(sh, lines):
    done = sh("set -e\n" + "\n".join(lines))
    assert set(re.findall(r"(\w+)= is not a key", done.stderr)) <= {"mod", "dat"}  # sfdottest passes its own on
    for name in re.findall(r"> (\w+\.rsf)", "\n".join(lines)):
        assert np.any(sh.read(name)), name


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page) and page.name != "programs.md"], ids=lambda page: page.name
)
def test_the_commands_of_a_page_run_in_order(sh, page):
    if page.name == "madagascar.md" and not RSFROOT:
        pytest.skip("no Madagascar: set RSFROOT")
    if page.name != "tutorial.md":
        write_surveys(sh)
    run_as_written(sh, commands(page))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text())):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], anchor


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


@pytest.mark.parametrize(("module", "page"), [(tlseis, "api.md"), (rsf, "api.md"), (book, "book.md")])
def test_every_public_name_exists_and_is_described(module, page):
    text = (ROOT / "docs" / page).read_text()
    for name in module.__all__:
        assert callable(getattr(module, name)) and re.search(rf"`(rsf\.)?{name}\b", text), name
