"""What only a real process shows: imports, signals, kills and terminals."""

import json
import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

import evrpmip
from evrpmip.bench.city import city_fleet

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and terminals")
SOLVE = ["-m", "evrpmip", "solve", "big.json", "--method", "alns", "--threads", "1"]


@pytest.fixture
def big():
    instance = city_fleet(15, 2)
    evrpmip.write(instance, "big.json")
    evrpmip.solve(instance, method="alns", iterations=5, threads=1)  # Fills the compilation cache.
    return instance


def wait_for(condition, process):
    deadline = time.monotonic() + 200
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_help_and_version_load_no_heavy_library(python):
    out, imports = python("-X", "importtime", "-m", "evrpmip", "bench", "--help").communicate()
    assert "real-fleet" in out
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in imports.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "numba", "rich", "scipy", "pyomo", "highspy", "distributed"}
    assert python("-m", "evrpmip", "--version").communicate() == (
        f"evrpmip {evrpmip.__version__}\n",
        "",
    )


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_solve_leaves_a_valid_plan(python, big, name):
    process = python(*SOLVE, "--time-limit", "600", "-o", "plan.json")
    wait_for(Path("plan.json").exists, process)
    process.send_signal(getattr(signal, name))
    _, err = process.communicate(timeout=30)
    assert process.returncode == (-signal.SIGKILL if name == "SIGKILL" else 130)
    assert "Traceback" not in err
    assert evrpmip.check(big, evrpmip.read_plan("plan.json")).valid


@posix
def test_a_terminal_gets_the_live_line(python, big, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    ours, theirs = os.openpty()
    process = python(*SOLVE, "--time-limit", "1", stderr=theirs)
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(ours, 4096):
            shown += chunk
    os.close(ours)
    assert b" of 1 s  " in shown
    assert " of 1 s" not in process.communicate()[0]


def test_a_killed_campaign_resumes(python, big, cli):
    line = "bench folder --data . --instances big.json --method alns"
    line += " --iterations 1500 --seeds 5 -o runs.csv"
    process = python("-m", "evrpmip", *line.split())
    wait_for(lambda: any(Path("runs.runs").glob("big*[!n].json")), process)
    process.kill()
    process.wait()
    saved = {path: json.loads(path.read_text()) for path in Path("runs.runs").glob("big*[!n].json")}
    status, _, err = cli(line)
    assert status == 0
    assert 1 <= err.count("saved earlier") == len(saved) < 5
    assert saved == {path: json.loads(path.read_text()) for path in saved}
    assert len(Path("runs.csv").read_text().splitlines()) == 1 + 5
