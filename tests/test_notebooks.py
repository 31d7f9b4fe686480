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
        shown = [cell.outputs[-1] for cell in own if cell.cell_type == "code"]
        assert {output.output_type for output in shown} <= {"execute_result", "display_data"}, name
        drawn[name] = "".join(output.data.get("text/html", "") for output in shown)
    assert "<mark" in drawn["main_job"]
    assert "<svg" in drawn["projection"]
