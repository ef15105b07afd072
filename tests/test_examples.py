"""The commands shown in the manual, and the files that go with it."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from codebook import read_tables
from phy import BinarySymmetric, Link, Radio, failed_frames
from workflows.settings._study import read_study

pytestmark = pytest.mark.usefixtures("shared_frames")
ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(kind):
    pattern = rf"```{kind}\n(.*?)```"
    return [b for page in PAGES for b in re.findall(pattern, page.read_text("utf-8"), re.DOTALL)]


EXAMPLES = [
    example.strip().replace("\\\n   ", "").partition("\n")[::2]
    for block in blocks("console")
    for example in block.split("$ ldpc-aoi ")[1:]
]


@pytest.mark.slow
@pytest.mark.parametrize(("line", "shown"), EXAMPLES, ids=[line for line, _ in EXAMPLES])
def test_commands_print_what_the_manual_shows(cli, tmp_path, line, shown):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    command, _, status = line.partition("  # exits with ")
    assert " ".join(cli(command, int(status or 0)).stdout.split()) == " ".join(shown.split())


def test_the_manuals_studies_are_valid(tmp_path):
    for study, conditions in zip(blocks("toml"), (4 + 1, 2 * 2 * (3 + 1)), strict=True):
        (tmp_path / "study.toml").write_text(study, encoding="utf-8")
        assert len(read_study(tmp_path / "study.toml")) == conditions


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert target.startswith("https://") or (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in [
                re.sub("['.]", "", heading.lower().replace(" ", "-")) for heading in headings
            ]


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("data/bler-*.csv")), ids=lambda path: path.name)
def test_the_ready_made_tables_are_what_the_engine_counts(path):
    """A sample: the paper's five rows, and a telling one of other tables."""
    for found in read_tables(path):
        table = found.table
        rows = [abs(table.epsilon - 0.3).argmin()]
        if found.p == 0.05:
            rows = np.flatnonzero((table.n >= 325) & (table.n <= 425))
        elif found.p not in (None, 0.01):
            continue
        for row in rows:
            channel = (
                BinarySymmetric(found.p)
                if found.p
                else Radio(found.es_n0_db, table.modulation[row], found.fading)
            )
            link = Link(found.k, table.n[row], channel=channel)
            assert failed_frames(link, range(table.frames[row])).sum() == table.errors[row]


def test_the_shipped_study_asks_the_manuals_question():
    own, _ = read_study(ROOT / "data/sensors.toml")
    assert (own.allocations.payload, own.cell.bwp, own.cell.tdd.slots) == (360, 51, "DDDSU")
    assert (own.snr_db, own.margin_db, own.facts.is_still) == (8, 3, True)
    assert (own.goal.deadline, own.goal.max_violation) == (280, 1e-4)


@pytest.mark.parametrize("path", sorted(ROOT.glob("data/*.toml")), ids=lambda path: path.name)
def test_the_shipped_studies_are_valid(path):
    assert len(read_study(path)) > 1
