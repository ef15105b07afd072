"""Opens reports in Chromium, at a phone's and a desktop's width. `make browser` runs it."""

import html
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import ldpc_aoi

STORED = Path(__file__).parents[1] / "stored"
# Only a table may be wider than the page, as it scrolls in its own box.
PAGE = """<iframe src="report.html" width="WIDTH" height="800" onload="
const page = this.contentDocument;
page.querySelectorAll('details').forEach(each => each.open = true);
const width = page.documentElement.clientWidth;
document.title = JSON.stringify({
  images: page.images.length,
  broken: [...page.images].filter(each => !each.naturalWidth).length,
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
    return errors + seen["broken"] + seen["cut"] + (not seen["images"])


if __name__ == "__main__":
    found = 0
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("version-1-memory-and-grants", "version-1-cells-and-requirements"):
            ldpc_aoi.load(STORED / name).save(folder := Path(scratch, name))
            found += sum(faults(folder, width) for width in (360, 1280))
    sys.exit(bool(found))
