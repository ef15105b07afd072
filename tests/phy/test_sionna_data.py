"""Mixed installations of Sionna, in folders that are laid out as pip leaves the real wheels."""

import importlib.machinery
import importlib.util
import shutil
import sys
from pathlib import Path

import pytest

from phy import EngineError, _sionna_data
from phy._sionna_data import check_sionna_runs, sionna_table
from phy.engines import _graph
from phy.engines.sionna import _process

REAL = Path(importlib.util.find_spec("sionna").origin).parent
GRAPHS, MODELS = "phy/fec/ldpc/codes", "phy/channel/tr38901/models"
TABLES = [*REAL.glob(f"{GRAPHS}/5G_bg?.csv"), *REAL.glob(f"{MODELS}/TDL-?.json")]
OURS, THEIRS = ("sionna_no_rt", "1.2.2"), ("sionna", "2.2.0")
LINK = "--k 32 --n 64 --p 0.05 --frames 100"


def install(site, name, version):
    record = site / f"{name}-{version}.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n", encoding="utf-8")
    models = f"{MODELS}/v16_1" if version == "2.2.0" else MODELS
    for table in TABLES:
        folder = site / "sionna" / (GRAPHS if table.suffix == ".csv" else models)
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(table, folder)
    (site / "sionna/__init__.py").write_text(f'__version__ = "{version}"\n', encoding="utf-8")


@pytest.fixture
def site(tmp_path, monkeypatch):
    """An empty folder that takes the place of the one with the real Sionna."""
    folder = tmp_path / "site"
    real = importlib.util.find_spec

    def find_spec(name, *rest):
        if name != "sionna":
            return real(name, *rest)
        return importlib.machinery.FileFinder(str(folder), loader).find_spec(name)

    loader = (importlib.machinery.SourceFileLoader, [".py"])
    monkeypatch.setattr(importlib.util, "find_spec", find_spec)
    monkeypatch.setattr(_process, "_children", {})
    return folder


@pytest.mark.parametrize(
    ("installs", "cause"),
    [
        ([OURS, THEIRS], "sionna 2.2.0 and sionna-no-rt 1.2.2 .* version 2.2.0 have overwritten"),
        ([THEIRS, OURS], "sionna 2.2.0 and sionna-no-rt 1.2.2 .* version 1.2.2 have overwritten"),
        ([THEIRS], "holds Sionna 2.2.0"),
        ([("sionna_no_rt", "2.0.0")], "holds Sionna 2.0.0"),  # as after pip install --upgrade
        ([("sionna", "1.0.2")], "holds Sionna 1.0.2"),
    ],
)
def test_another_sionna_lends_its_tables_but_is_not_run(site, installs, cause):
    for distribution in installs:
        install(site, *distribution)
    assert len(TABLES) == 7
    for table in TABLES:
        assert sionna_table(table.name) == table.read_text(encoding="utf-8")
    with pytest.raises(EngineError, match=f"other engines can.*{cause}.*pipx install"):
        check_sionna_runs()


def test_both_distributions_of_one_version_and_a_hidden_sionna_2_do_no_harm(
    site, tmp_path, monkeypatch
):
    install(site, *OURS)
    install(site, "sionna", "1.2.2")
    install(tmp_path / "system", *THEIRS)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path / "system")])
    assert check_sionna_runs() is None


@pytest.mark.parametrize("table", TABLES, ids=lambda path: path.name)
def test_a_table_with_one_other_digit_is_refused(site, table):
    install(site, *OURS)
    copy = site / "sionna" / table.relative_to(REAL)
    text = table.read_text(encoding="utf-8")
    copy.write_text(text, encoding="utf-8", newline="\r\n")  # Line endings do not count.
    assert sionna_table(table.name) == text
    copy.write_text("8".join(text.rsplit("7", 1)), encoding="utf-8")
    for use in (lambda: sionna_table(table.name), check_sionna_runs):
        with pytest.raises(EngineError, match=f"{table.name}.*not that of.*--force-reinstall"):
            use()


@pytest.mark.parametrize(("left", "way_out"), [(OURS, "--force-reinstall"), (THEIRS, "pipx")])
def test_uninstalling_one_of_the_two_takes_the_files_of_both(site, left, way_out):
    install(site, *left)
    (site / "sionna/__init__.py").unlink()
    for table in (site / "sionna" / GRAPHS).iterdir():
        table.unlink()
    with pytest.raises(EngineError, match=f"is uninstalled.*{way_out}"):
        sionna_table("5G_bg1.csv")


def test_without_tensorflow_the_engine_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "tensorflow", None)
    with pytest.raises(EngineError, match="TensorFlow is not installed"):
        check_sionna_runs()


def test_the_advice_names_the_projects_requirement(root):
    assert f'"{_sionna_data._REQUIREMENT}"' in (root / "pyproject.toml").read_text("utf-8")


def test_commands_on_a_mixed_installation(cli, site):
    install(site, *OURS)
    install(site, *THEIRS)
    _graph._base_graph.cache_clear()
    assert cli(f"bler {LINK} --json")["frames_simulated"] == 100
    for command in (f"bler {LINK} --engine sionna", f"verify {LINK}"):
        assert "installation is mixed" in cli(command, status=2).stderr
    engines = {each["engine"]: each for each in cli("devices --json")["engines"]}
    assert engines["sionna"]["devices"] == []
    assert "installation is mixed" in engines["sionna"]["missing"]


@pytest.mark.slow
def test_a_command_with_no_sionna_names_the_way_out(start_cli):
    process = start_cli(f"bler {LINK} --cache c.sqlite", "import sys; sys.modules['sionna'] = None")
    problems = " ".join(process.communicate()[1].split())
    assert process.returncode == 2
    assert "Sionna is not installed" in problems
    assert "Traceback" not in problems
