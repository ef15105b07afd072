"""What the text says by default, and that a notebook and the report say the same."""

import html
import re

import pytest

import ldpc_aoi
from workflows.render import _report, render, sections_of, text_lines, warnings_of
from workflows.results import Alternative, GrantRequirement, RealReceiver


def words(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


@pytest.mark.parametrize(
    ("kind", "folder"),
    [
        (ldpc_aoi.Decisions, "version-1-additions"),
        (ldpc_aoi.Decisions, "version-1-memory-and-grants"),
        (ldpc_aoi.Grants, "version-1-memory-and-grants/grant"),
    ],
)
def test_every_output_has_the_terminals_lines(root, monkeypatch, kind, folder):
    monkeypatch.setattr(_report, "report_figures", lambda *_: [])
    done = kind.model_validate_json((root / "tests/stored" / folder / "result.json").read_bytes())
    sections = sections_of(done)
    assert " ".join(render(sections).split()) in words(done._repr_html_())
    report = words(_report.report_files(done)["report.html"].decode())
    for line in text_lines(sections, verbose=True):
        # The report has all rows, and each answer there has its own notes.
        if not re.fullmatch(r"  \.\.\. and.*|For .*:", line.text):
            assert " ".join(line.text.split()).removesuffix(":") in report


def test_a_name_that_looks_like_a_table_stays_a_paragraph():
    done = ldpc_aoi.bler(k=32, p=0.2, n=64, frames=10)
    named = [each.model_copy(update={"name": "  two  columns"}) for each in done.results]
    page = done.model_copy(update={"results": named})._repr_html_()
    assert "<p>  two  columns: k=32" in page
    assert page.count("<table>") == 1


def report_of(done):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_report, "report_figures", lambda *_: [])
        return words(_report.report_files(done)["report.html"].decode())


def study(folder, shared, **conditions):
    """Run a study whose conditions are given by name."""
    blocks = [f'[[condition]]\nname = "{name}"\n{keys}' for name, keys in conditions.items()]
    path = folder / "study.toml"
    path.write_text("\n".join([shared, *blocks]), encoding="utf-8")
    return ldpc_aoi.run_study(path)


GRANT_STUDY = """
payload = "20B"
bandwidth = "5MHz"
tdd = "DDDSU"
deadline = "10ms"
reliability = "99%"
"""
BLOCK_STUDY = 'k = 32\nn = "40,60"\nframes = 300'


@pytest.mark.parametrize(
    "shared", [pytest.param(GRANT_STUDY, marks=pytest.mark.slow), BLOCK_STUDY], ids=["grant", "n"]
)
def test_each_condition_of_a_study_appears_under_its_own_name(tmp_path, shared_frames, shared):
    done = study(tmp_path, shared, office="snr = 10", basement="snr = -12")
    sections = sections_of(done)
    heading, *lines = render(sections).splitlines()
    assert not re.search("office|basement", heading)
    assert [line.split()[:2] for line in lines[1:3]] == [["basement", "-12"], ["office", "10"]]
    assert any(warning.startswith("at -12 dB (basement): ") for warning in warnings_of(sections))
    for text in (render(sections, verbose=True), report_of(done)):
        named = re.findall(r"(office|basement): (?:k=|160 bits).*?Es/N0=(\S+) dB", text)
        assert sorted(named) == [("basement", "-12.0"), ("office", "10.0")]
    assert re.search("basement -12 none .* office 10 ", report_of(done))


def test_a_study_says_a_shared_assumption_or_warning_once(tmp_path, shared_frames):
    fading = 'fading = "rayleigh"'
    done = study(
        tmp_path,
        'n = "80,100"\nframes = 300\nsnr = 20',
        short=f"k = 32\n{fading}",
        long=f"k = 40\n{fading}",
        still="k = 48",
    )
    sections = sections_of(done)
    text = render(sections)
    assert text.count("a fresh fade") == 1
    assert "For short; long:\nThis assumes a fresh fade" in text
    assert all("a fresh fade" in result.advice for result in done.results[:2])
    at_the_edge = [warning for warning in warnings_of(sections) if "edge of the range" in warning]
    assert [warning[:14] for warning in at_the_edge] == ["The best n, 80"]


def test_what_was_not_asked_for_waits_for_verbose(root):
    done = ldpc_aoi.optimize(root / "data/bler-k200.csv")
    sections = sections_of(done)
    for aside in ("quick test", "cannot adapt"):
        assert aside not in render(sections)
        assert aside in render(sections, verbose=True)
        assert aside in report_of(done)


def changed(model, **fields):
    return model.model_copy(update=fields)


@pytest.fixture
def grant_result(root):
    stored = root / "tests/stored/version-1-memory-and-grants/grant/result.json"
    results = ldpc_aoi.Grants.model_validate_json(stored.read_bytes()).results
    return next(result for result in results if result.recommendation)


def grant_sections(result, **recommended):
    result = changed(result, recommendation=changed(result.recommendation, **recommended))
    return sections_of(ldpc_aoi.Grants(results=[result], sweeps=[]))


def assert_said(sections, phrase, *, by_default):
    assert (phrase in render(sections)) == by_default
    assert render(sections, verbose=True).count(phrase) == 1


@pytest.mark.parametrize(
    ("age_factor", "ideal_verdict", "real_verdict", "matters"),
    [
        (1.01, None, None, False),
        (1.2, None, None, True),
        (None, None, None, True),
        (1.2, "met", "met", False),
        (1.01, "met", "undecided", True),
        (1.01, "met", "not met", True),
    ],
)
def test_a_real_receiver_is_in_the_answer_if_it_could_change_it(
    grant_result, age_factor, ideal_verdict, real_verdict, matters
):
    age = age_factor and age_factor * grant_result.recommendation.age
    real = RealReceiver(age=age, epsilon=[0.1], verdict=real_verdict)
    requirement = ideal_verdict and GrantRequirement(verdict=ideal_verdict)
    result = changed(grant_result, requirement=requirement, deadline=None)
    assert_said(grant_sections(result, with_lmmse=real), "With a real receiver", by_default=matters)


def test_a_capability_is_in_the_answer_if_it_is_needed(grant_result):
    sections = grant_sections(grant_result, capabilities=[])
    assert_said(sections, "no optional capability", by_default=False)
    sections = grant_sections(grant_result, capabilities=["activeConfiguredGrant-r16"])
    assert_said(sections, "must support several grants", by_default=True)


@pytest.mark.parametrize("asked", [None, 4])
def test_the_densest_grant_is_in_the_answer_if_devices_were_asked_for(grant_result, asked):
    densest = Alternative(grants=grant_result.recommendation.grants, cost=0.3, devices=16)
    requirement = GrantRequirement(
        verdict="met", cost=0.2, devices=8, devices_asked=asked, densest=densest
    )
    sections = grant_sections(changed(grant_result, requirement=requirement))
    assert_said(sections, "--devices 16", by_default=asked is not None)


@pytest.mark.slow
def test_a_warning_about_the_export_alone_can_be_left_out(shared_frames):
    sections = sections_of(ldpc_aoi.grant(payload=64, prbs=2, snr=6, tolerance="5%"))
    assert ["bandwidth part" in warning for warning in warnings_of(sections)] == [True]
    assert not warnings_of(sections, of_export=False)
