import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def _in_root(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.fixture
def program():
    """The `gmac-phy` that came with the package."""
    return str(Path(sys.executable).with_name("gmac-phy"))


@pytest.fixture
def command_line(program):
    """From flags to the command's rows."""

    def run(flags):
        return json.loads(subprocess.check_output([program, *flags.split(), "--format", "json"]))

    return run
