from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def test_every_cell_runs_and_shows_a_result(tmp_path, monkeypatch):
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    notebooks = {path.stem: nbformat.read(path, as_version=4).cells for path in NOTEBOOKS}
    # Imports take most of the time, so one kernel runs them all, and forgets its names in between.
    cells = [cell for own in notebooks.values() for cell in (nbformat.v4.new_code_cell("%reset -f"), *own)]
    whole = nbformat.v4.new_notebook()
    whole.cells = cells
    NotebookClient(whole, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    drawn = {}
    for name, own in notebooks.items():
        shown = [[each.data for each in cell.outputs if "data" in each] for cell in own if cell.cell_type == "code"]
        assert all(shown), name
        drawn[name] = "".join(data.get("text/html", "") for outputs in shown for data in outputs)
    assert "<mark" in drawn["main_job"]
    assert "<svg" in drawn["projection"]
