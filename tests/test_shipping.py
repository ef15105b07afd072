"""The built wheel, unpacked somewhere that cannot be written, and run from another folder."""

import ast
import json
import os
import zipfile
from importlib import metadata

import pytest
from hatchling.builders.wheel import WheelBuilder

MAY_IMPORT = {
    "phy": [],
    "codebook": ["phy"],
    "aoi": ["codebook"],
    "workflows": ["phy", "codebook", "aoi"],
}


@pytest.fixture
def installed(root, tmp_path):
    (wheel,) = WheelBuilder(str(root)).build(directory=str(tmp_path), versions=["standard"])
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    for package in MAY_IMPORT:
        assert (site / package / "py.typed").exists()
        (site / package / "__pycache__").touch()  # As a file it stops root from caching, too.
    return site


def test_the_wheel_works_read_only(installed, start_cli, tmp_path):
    def run(line):
        env = os.environ | {"PYTHONPATH": str(installed), "XDG_CACHE_HOME": str(tmp_path / "home")}
        prelude = f"import workflows; assert workflows.__file__.startswith({str(installed)!r})"
        printed, problems = start_cli(line, prelude, env=env).communicate()
        assert printed, problems
        return printed

    before = set(installed.rglob("*"))
    assert run("--version") == f"ldpc-aoi {metadata.version('ldpc-aoi')}\n"
    job = "design --k 200 --p 0.05 --n 325:375:25 --frames 5000 --cache c.sqlite --out out --json"
    assert json.loads(run(job))["results"][0]["recommendation"]["schedule"] == [350]
    assert "n=350" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert set(installed.rglob("*")) == before


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_packages_use_only_the_public_api_of_those_below(root, package):
    imported = {
        node.module
        for path in (root / package).glob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ImportFrom)
    }
    others = {name for name in imported if name.split(".")[0] in MAY_IMPORT.keys() - {package}}
    assert others == set(MAY_IMPORT[package])
