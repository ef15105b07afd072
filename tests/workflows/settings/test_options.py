"""One declaration serves type checkers, notebooks and the command line."""

import inspect
import os
import re
import sys

import pytest
from mypy import api

import workflows

JOBS = ("grant", "design", "bler", "optimize", "evaluate", "verify", "reproduce")
COMMANDS = {name: name for name in JOBS} | {"run": "run_study"}
SCRIPT = """from workflows import bler, design, evaluate, optimize, run_study, verify
design(k=200, p=[0.03, 0.05], n=range(325, 426, 25), alpha=0.005, frames=1e6, tolerance="1%")
design(k=200, p=0.05, alpah=0.005)
design(k=200, p=0.05, iterations=[])
bler(k=200, p=0.05, n=350, alpha=0.005)
design(p=0.05)
optimize("table.csv", frames=1)
evaluate("table.csv")
run_study("study.toml", refresh="yes")
verify(k=200, p=0.05, n=350, decoder=3)
"""


@pytest.mark.slow
def test_mypy_rejects_wrong_keywords_in_a_users_script(root, tmp_path, monkeypatch):
    (tmp_path / "script.py").write_text(SCRIPT)
    monkeypatch.chdir(root)  # for its warm cache
    recursion_limit = sys.getrecursionlimit()
    report = api.run([str(tmp_path / "script.py")])[0]
    sys.setrecursionlimit(recursion_limit)  # mypy raises it, and later tests rely on the usual one.
    assert {int(line) for line in re.findall(r"script.py:(\d+): error", report)} == {*range(3, 11)}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_keyword_is_in_the_signature_and_is_a_flag(cli, command):
    parameters = inspect.signature(getattr(workflows, COMMANDS[command])).parameters.values()
    keywords = {each.name for each in parameters if each.kind is each.KEYWORD_ONLY}
    page = re.sub(r"\x1b\[[0-9;]*m", "", cli(f"{command} --help").stdout)
    shown = {flag.replace("-", "_") for flag in re.findall(r"--([a-z][a-z0-9-]*)", page)}
    if keywords & {"k", "payload"}:
        keywords |= {"k", "payload"}  # two names of one option
    assert keywords - {"name", "progress"} == shown - {"help", "json", "verbose"}
    assert "<bool>" not in page


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
@pytest.mark.parametrize("line", ["reproduce --help", "optimize 室内.csv", "design --室内"])
def test_a_console_may_lack_characters(start_cli, tmp_path, encoding, line):
    (tmp_path / "室内.csv").write_text("5,0.5")
    process = start_cli(line, env=os.environ | {"PYTHONIOENCODING": encoding}, encoding=encoding)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == (2 if line.startswith("design") else 0)
