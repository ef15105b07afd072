import json

import pytest


@pytest.mark.slow
def test_the_tutorial_runs_and_says_what_it_shows(root, tmp_path, monkeypatch):
    import nbformat  # noqa: PLC0415 (slow to import)
    from nbclient import NotebookClient  # noqa: PLC0415

    def texts(notebook):
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        return [
            output.data["text/plain"] for output in outputs if "text/html" in output.get("data", {})
        ]

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(root / "docs/tutorial.ipynb", as_version=4)
    stored = texts(notebook)
    NotebookClient(notebook).execute(cwd=tmp_path)
    assert len(stored) > 3
    assert texts(notebook) == stored
    for cell in notebook.cells:
        if ".plot(" in cell.source:
            assert [list(output.data).count("image/png") for output in cell.outputs] == [1]
    assert "configuredGrantConfig" in json.loads((tmp_path / "results/grant.json").read_bytes())
