import os
import subprocess
import sys
from pathlib import Path

import pytest

import evrpmip
from evrpmip.bench.city import city_fleet
from evrpmip.cli.program import run


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Every test starts in a folder of its own, with a small city in it."""
    monkeypatch.chdir(tmp_path)
    evrpmip.write(city_fleet(9, 2), "city.json")
    return tmp_path


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process, and returns its status, output and errors."""
    return lambda line: (run(line.split()), *capsys.readouterr())


@pytest.fixture
def python():
    """Starts Python in a process of its own, which does not outlive the test."""
    started = []

    def start(*arguments, **options):
        environment = os.environ | {"PYTHONPATH": str(Path(evrpmip.__file__).parent.parent)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        started.append(
            subprocess.Popen([sys.executable, *arguments], env=environment, text=True, **pipes)
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()
