"""The built wheel, unpacked somewhere that cannot be written, and run from another folder."""

import ast
import json
import os
import re
import shutil
import zipfile
from importlib import metadata

import pytest
from hatchling.builders.wheel import WheelBuilder

MAY_IMPORT = {
    "phy": [],
    "codebook": ["phy"],
    "aoi": ["phy", "codebook"],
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
        for source in (site / package).rglob("__init__.py"):
            source.with_name("__pycache__").touch()  # As a file it stops root from caching, too.
    return site


def lend_compiled_decoders(root, installed, cache):
    """Their names hold a digest of their sources, so they fit only if the wheel has the same."""
    from numba.core.caching import UserWideCacheLocator  # noqa: PLC0415 (slow to import)

    (source,) = installed.rglob("fast/_kernel.py")
    folder = cache / "numba" / UserWideCacheLocator.get_suitable_cache_subpath(str(source))
    folder.mkdir(parents=True)
    for path in (root / source.parent.relative_to(installed)).glob("__pycache__/_kernel.*.nb[ci]"):
        shutil.copy(path, folder)


@pytest.mark.slow
def test_the_wheel_works_read_only(root, installed, start_cli, tmp_path):
    def run(line):
        env = os.environ | {"PYTHONPATH": str(installed), "XDG_CACHE_HOME": str(tmp_path / "home")}
        prelude = f"import workflows; assert workflows.__file__.startswith({str(installed)!r})"
        printed, problems = start_cli(line, prelude, env=env).communicate()
        assert printed, problems
        return printed

    # The kernel that draws frames is left to compile, and to find a place for its cache.
    lend_compiled_decoders(root, installed, tmp_path / "home")
    before = set(installed.rglob("*"))
    assert run("--version") == f"ldpc-aoi {metadata.version('ldpc-aoi')}\n"
    job = "design --k 200 --p 0.05 --n 325:375:25 --frames 5000 --cache c.sqlite --out out --json"
    assert json.loads(run(job))["results"][0]["recommendation"]["schedule"] == [350]
    assert "n=350" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert set(installed.rglob("*")) == before


@pytest.mark.slow
def test_mypy_knows_the_installed_module_and_catches_a_misspelling(installed, spawn, tmp_path):
    program = "import ldpc_aoi\nldpc_aoi.design(k=1, modulation='{}').to_pandas()\n"
    (tmp_path / "right.py").write_text(program.format("16qam"), encoding="utf-8")
    (tmp_path / "wrong.py").write_text(program.format("16qma"), encoding="utf-8")
    assert (installed / "ldpc_aoi/py.typed").exists()
    # Following pandas and the rest would take a minute, and they are not in question.
    config = f"[mypy]\nfollow_imports = skip\ncache_dir = {os.devnull}\n"
    config += "[mypy-ldpc_aoi,workflows.*,phy.*]\nfollow_imports = silent\n"
    config += "[mypy-numpy.*,pandas.*,scipy.*,matplotlib.*]\nfollow_imports_for_stubs = True\n"
    (tmp_path / "mypy.ini").write_text(config, encoding="utf-8")
    env = os.environ | {"PYTHONPATH": str(installed)}
    printed = spawn("-m", "mypy", "right.py", "wrong.py", env=env).communicate()[0]
    assert re.findall(r"^(\w+)\.py:\d+: error", printed, re.M) == ["wrong"]
    assert '"modulation"' in printed


def imports(folder):
    return {
        node.module
        for path in folder.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ImportFrom)
    }


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_packages_use_only_the_folders_of_those_below(root, package):
    ours = MAY_IMPORT.keys() - {package}
    others = {name for name in imports(root / package) if name.split(".")[0] in ours}
    assert {name.split(".")[0] for name in others} == set(MAY_IMPORT[package])
    assert not [name for name in others if "._" in name]


def test_the_folders_of_workflows_import_in_one_direction(root):
    order = [
        "results",
        "goals",
        "settings",
        "running",
        "evaluating",
        "confirming",
        "reporting",
        "searching",
        "blocks",
        "comparing",
        "grants",
        "planning",
        "checking",
        "waterfalls",
        "render",
        "notebook",
        "jobs",
        "cli",
    ]
    assert {path.parent.name for path in root.glob("workflows/*/*.py")} == set(order)
    for index, folder in enumerate(order):
        names = imports(root / "workflows" / folder)
        used = {name.split(".")[1] for name in names if name.startswith("workflows.")}
        assert used <= set(order[: index + 1]), folder
        private = {name for name in names if re.match(r"workflows\.\w+\._", name)}
        assert {name.split(".")[1] for name in private} <= {folder}


def test_only_phy_names_an_engine(root):
    for package in ("codebook", "aoi", "workflows"):
        for path in (root / package).rglob("*.py"):
            assert not re.search(r"\bEngine\.[A-Z]", path.read_text("utf-8")), path
