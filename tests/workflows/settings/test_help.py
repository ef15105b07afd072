"""`--help` and help() start with a first question's options, and come from one declaration."""

import inspect
import re
from typing import Annotated, TypedDict, Unpack

import pytest

import ldpc_aoi
from workflows.cli._flags import flags
from workflows.settings import Group, Option, job_options, spelled_out

JOBS = ["grant", "design", "bler", "optimize", "evaluate", "run_study", "verify", "reproduce"]


def flags_by_group(cli, command):
    """Return the first name of each flag on a help page, under each heading, in order."""
    page = re.sub(r"\x1b\[[0-9;]*m", "", cli(f"{command} --help").stdout)
    groups = {}
    for line in page.splitlines():
        if heading := re.match(r"[╭┌]─ (.+?) ─", line):
            listed = groups.setdefault(heading[1], [])
        elif flag := re.match(r"│ [* ]{0,3}--([a-z0-9-]+)", line):
            listed.append(flag[1])
    groups.pop("Arguments", None)
    return groups


@pytest.mark.parametrize(
    ("command", "first"),
    [
        ("grant", ["payload", "snr", "bandwidth", "prbs"]),
        ("design", ["k", "snr", "p", "n"]),
        ("bler", ["k", "n", "snr", "p", "mcs", "prbs", "symbols"]),
        ("optimize", ["symbol-rate", "deadline"]),
        ("evaluate", ["schedule"]),
        ("run", ["out"]),
        ("verify", ["grant", "k", "n", "snr"]),
        ("reproduce", ["out", "simulate"]),
    ],
)
def test_help_starts_with_what_a_first_question_needs(cli, command, first):
    heading, listed = next(iter(flags_by_group(cli, command).items()))
    assert heading == "Start here"
    assert listed[: len(first)] == first
    assert len(listed) <= 10


def test_the_options_of_grant_are_in_groups_that_fit(cli):
    groups = flags_by_group(cli, "grant")
    assert {"mcs", "mcs-table", "symbols"} <= set(groups["5G allocation"])
    assert groups["Moving device"] == ["doppler", "speed", "carrier"]
    assert {"antennas", "estimator", "decoder"} <= set(groups["Receiver"])


@pytest.mark.parametrize("name", JOBS)
def test_a_docstring_has_every_parameter_in_order_then_returns_and_an_example(name):
    job = getattr(ldpc_aoi, name)
    sections = re.findall(r"^(\w+)\n-+$", job.__doc__, re.M)
    assert sections == ["Parameters", "Returns", "Examples"]
    described = re.findall(r"^\*?(\w+) : [\w{].*\n    \S", job.__doc__, re.M)
    assert described == list(inspect.signature(job).parameters)
    assert re.search(rf">>> .*\b{name}\(", job.__doc__)
    assert not re.search(r"--[a-z]", job.__doc__)  # A flag means nothing in Python.


def test_a_docstring_has_types_defaults_and_groups():
    docstring = ldpc_aoi.grant.__doc__
    assert "----------\n**Start here**\n\npayload : number or str\n" in docstring
    assert "\nsnr : number or str or list, optional\n" in docstring
    assert "\nscs : number or str, default 30\n" in docstring
    assert "\nestimator : {'ideal', 'lmmse', 'ls'}, default 'ideal'\n" in docstring
    assert "Give this, `prbs`, or both." in docstring


class TrialOptions(TypedDict, total=False):
    tilt: Annotated[int, Option(Group.RECEIVER, "DEGREES", "The tilt at --mast-height.", default=3)]
    mast_height: Annotated[int, Option(Group.CELL, "M", "The mast's height.")]


def test_one_declaration_gives_the_keyword_its_docstring_and_its_flag():
    @spelled_out(start_with=["mast_height"])
    def trial(**options: Unpack[TrialOptions]):
        """Try an option.

        Returns
        -------
        None
        """

    assert list(inspect.signature(trial).parameters) == ["mast_height", "tilt"]
    entry = "**Receiver**\n\ntilt : int, default 3\n    The tilt at `mast_height`.\n\nReturns"
    assert entry in trial.__doc__
    assert [flag.name for flag in flags(job_options(trial))][:2] == ["mast_height", "tilt"]


@pytest.mark.slow
def test_the_jobs_and_their_help_work_without_docstrings(spawn):
    program = (
        "import ldpc_aoi\n"
        "from workflows.cli import main\n"
        "print(ldpc_aoi.optimize(ldpc_aoi.Codebook.from_pairs({59: 0.1})).results[0].table[0].n)\n"
        "main()"
    )
    process = spawn("-OO", "-c", program, "grant", "--help", encoding="utf-8")
    printed, problems = process.communicate()
    assert process.returncode == 0, problems
    assert printed.startswith("59\n")
    assert "Start here" in printed
