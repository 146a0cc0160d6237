from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
# For each notebook, a public set that has what it needs.
PUBLIC_SETS = {
    "1-first-study": "cresci-rtbust",
    "2-the-papers-experiment": "cresci-rtbust",
    "3-indices-and-explanations": "cresci-rtbust",
    "4-words": "botornot-en/train",
    "5-groups": "coortweet",
}


def run(path, folder, data=None):
    notebook = nbformat.read(path, as_version=4)
    [cell] = [cell for cell in notebook.cells if "DATA = None" in cell.source and cell.cell_type == "code"]
    cell.source = cell.source.replace("DATA = None", f"DATA = {data!r}")
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": folder}}).execute()
    return [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]


def test_all_are_there_and_hold_no_output():
    cells = [cell for path in NOTEBOOKS for cell in nbformat.read(path, as_version=4).cells]
    assert [path.stem for path in NOTEBOOKS] == list(PUBLIC_SETS)
    assert not any(cell.get("outputs") for cell in cells)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_plots(path, tmp_path):
    assert any("image/png" in output for output in run(path, tmp_path))


@pytest.mark.real_data
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_one_variable_points_it_at_other_data(path, public, tmp_path):
    data = [str(public / PUBLIC_SETS[path.stem])]
    assert any("image/png" in output for output in run(path, tmp_path, data))
    assert not (tmp_path / "trustbench-demo").exists()
