"""Every program's manual, and the reference that is made from them."""

import re

import pytest

from support import ROOT
from tlseis.command.launch import manual_of
from tlseis.command.reference import commands, reference


@pytest.mark.parametrize("command", commands())
def test_help_has_an_example_and_every_key(sh, command):
    shown = sh(f"{command} --help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert f"Example: {command} " in shown.stdout and "numpy" not in shown.stderr
    source = (ROOT / "user" / "timelapse" / f"M{command[2:]}.py").read_text()
    read = set(re.findall(r'(?:par\.(?:int|float|bool|string)|rsf\.Input|rsf\.Output)\(\s*"(\w+)"', source))
    assert read <= {key.name for key in manual_of(command).keys if key.meaning and f"  {key.name}=" in shown.stdout}


def test_the_reference_is_up_to_date():
    assert (ROOT / "docs" / "programs.md").read_text() == reference(), "run make docs"
