import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import evrpmip

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["", ".formats", ".models", ".report", ".heuristics"])
def test_the_api_page_lists_exactly_what_is_public(name):
    module = importlib.import_module(f"evrpmip{name}")
    section = PAGE.split(f"## `evrpmip{name}`\n")[1].split("\n## ")[0]
    listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|([^|]*)", section, re.MULTILINE)))
    assert sorted(listed) == sorted(module.__all__)
    assert all(callable(getattr(module, public)) for public in listed)


def test_importing_prints_nothing_and_loads_no_heavy_library():
    program = "import sys, evrpmip; sys.exit('numpy' in sys.modules or 'logging' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="slove"):
        _ = evrpmip.slove


def test_every_link_between_the_docs_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
