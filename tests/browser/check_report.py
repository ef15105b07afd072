"""Opens reports in Chromium, at a phone's and a desktop's width. `make browser` runs it."""

import html
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import ldpc_aoi
from workflows.results import PlanRemedy

TESTS = Path(__file__).parents[1]
STORED = TESTS / "stored"
sys.path.insert(0, str(TESTS / "support"))
# Only a table may be wider than the page, as it scrolls in its own box. A plan's overview must
# be on the first screen.
PAGE = """<iframe src="report.html" width="WIDTH" height="800" onload="
const page = this.contentDocument;
page.querySelectorAll('details').forEach(each => each.open = true);
const width = page.documentElement.clientWidth;
document.title = JSON.stringify({
  images: page.images.length,
  broken: [...page.images].filter(each => !each.naturalWidth).length,
  below: [...page.querySelectorAll('header')].filter(each =>
    each.getBoundingClientRect().bottom > this.height).length,
  scripts: page.scripts.length,
  cut: [...page.body.querySelectorAll('*')].filter(each =>
    !each.closest('table') && each.getBoundingClientRect().right > width + 1).length,
});"></iframe>"""


def faults(folder, width):
    (folder / "check.html").write_text(PAGE.replace("WIDTH", str(width)), encoding="utf-8")
    flags = (
        "--headless --no-sandbox --allow-file-access-from-files --enable-logging=stderr --dump-dom"
    )
    command = [
        "chromium",
        *flags.split(),
        f"--user-data-dir={folder}/profile",
        (folder / "check.html").as_uri(),
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60)
    seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", done.stdout)[1]))
    errors = done.stderr.count(":CONSOLE")
    print(f"{folder.name} at {width} px: {seen}, {errors} console messages")
    return (
        errors
        + seen["broken"]
        + seen["cut"]
        + seen["below"]
        + seen["scripts"]
        + (not seen["images"])
    )


def plans():
    """Return a plan that is met, one that is not, and one with names that could break a page."""
    from plans import device, factory, grant, plan  # noqa: PLC0415 (on the path since above)

    remedies = [
        PlanRemedy(option="power", value=6, devices=["sensor-13", "sensor-15"], met=16),
        PlanRemedy(option="antennas", value=8, devices=[], met=19),
        PlanRemedy(option="tdd", value="DDSUU", devices=[], met=19),
    ]
    names = ["<script>console.log(1)</script>", "long" * 80, "$x$", "_a", "传感器", "b", "c"]
    served = [device(name, grant(3 + 2 * index), name) for index, name in enumerate(names)]
    left_out = [device(f"{letter} in the far hall, behind the furnace") for letter in "ABCDEFGH"]
    return {
        "met-plan": factory(),
        "unmet-plan": factory(5, remedies),
        "awkward-plan": plan(served + left_out, remedies[1:]),
    }


if __name__ == "__main__":
    found = 0
    with tempfile.TemporaryDirectory() as scratch:
        stored = "version-1-memory-and-grants", "version-1-cells-and-requirements"
        documents = {name: ldpc_aoi.load(STORED / name) for name in stored}
        for name, document in (documents | plans()).items():
            document.save(folder := Path(scratch, name))
            found += sum(faults(folder, width) for width in (360, 1280))
    sys.exit(bool(found))
