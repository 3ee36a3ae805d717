import shutil

import nbformat
import pytest

import mixmaint as mm
from cases import ROOT, public_file
from mixmaint.compendium.notebook import Run
from mixmaint.compendium.parameters import PARAMETERS, checked, published_values, read_parameters
from mixmaint.compendium.runner import run_notebook
from mixmaint.report.lasers import fit_lasers


def defaults(name):
    cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells
    (cell,) = [cell for cell in cells if "parameters" in cell.metadata.get("tags", [])]
    values = {}
    exec(cell.source, {}, values)
    return values


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    shutil.copytree(ROOT / "results" / "geurts1983", tmp_path / "results" / "geurts1983")
    (tmp_path / "dvc.yaml").touch()
    return tmp_path


@pytest.mark.parametrize("name", PARAMETERS)
def test_each_notebook_starts_as_the_papers_case_with_no_outputs(name):
    assert defaults(name).keys() == PARAMETERS[name].keys()
    assert published_values(name).items() <= checked(name, defaults(name)).items()
    assert not any(cell.get("outputs") for cell in nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells)


@pytest.mark.parametrize("name", PARAMETERS)
def test_each_executed_copy_has_outputs_for_nbval_to_check(name):
    cells = nbformat.read(ROOT / "results" / name / f"{name}.ipynb", 4).cells
    assert sum("text/html" in output.get("data", {}) for cell in cells for output in cell.get("outputs", [])) >= 2


@pytest.mark.parametrize("name", [name for name in PARAMETERS if name not in ("robustness", "planning")])
def test_a_params_file_of_the_first_release_still_opens(name):
    assert len(read_parameters(ROOT / "tests" / "params_version_1.yaml", name)) >= 7


def test_other_parameters_give_the_new_case_and_no_verdicts(copy):
    (copy / "params.yaml").write_text("geurts1983: {shape: 8, miss_probability: 1e-2}", encoding="utf-8")
    run_notebook(copy, "geurts1983")
    results = copy / "results" / "geurts1983"
    assert "comparison with the print does not apply" in (results / "geurts1983.ipynb").read_text(encoding="utf-8")
    assert "4.0,8.0,0.7260,0.00" in (results / "table1.csv").read_text(encoding="utf-8")
    assert [(results / name).read_bytes().count(b"\n") for name in ("audit.csv", "claims.csv")] == [1, 1]
    cells = nbformat.read(results / "geurts1983.ipynb", 4).cells
    (shown,) = [cell.source for cell in cells if cell.source.startswith("# Parameters")]
    assert "shape = 8  # of the Weibull life" in shown
    assert "miss_probability = 0.01  # that" in shown


def test_beyond_follows_the_papers_sections(copy, monkeypatch):
    (copy / "params.yaml").write_text("zhang2014: {limit: 12}", encoding="utf-8")
    monkeypatch.chdir(copy)
    zhang = Run("beyond", defaults("beyond")).parameters_of("zhang2014")
    assert (zhang["limit"], zhang["failure_cost"]) == (12, 550)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("geurts1983: {shap: 8}", "no parameter named shap; did you mean shape"),
        ("geurts1983: {cost_ratio: -4}", "cost_ratio must be above 0"),
        ("geurts1983: {seed: many}", "seed must be a number"),
        ("geurts: {shape: 8}", "has a section geurts"),
        ("geurts1983: [", "cannot read params.yaml"),
    ],
)
def test_a_bad_parameter_stops_the_run_by_name_and_the_results_stay(copy, text, cause):
    (copy / "params.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(mm.InputError, match=cause):
        run_notebook(copy, "geurts1983")
    assert (copy / "results/geurts1983/table1.csv").read_bytes() == (
        ROOT / "results/geurts1983/table1.csv"
    ).read_bytes()


def test_a_misspelt_parameter_in_the_notebook_itself_is_an_error():
    with pytest.raises(mm.InputError, match="no parameter named shap;"):
        Run("geurts1983", defaults("geurts1983") | {"In": ["# Parameters\nshap = 8\n"]})


def test_the_committed_laser_fit_is_that_of_the_real_data(tmp_path):
    public_file("gaaslasers_data.txt")
    fit_lasers(tmp_path)
    assert (tmp_path / "fits.csv").read_text(encoding="utf-8") == (ROOT / "results" / "lasers" / "fits.csv").read_text(
        encoding="utf-8"
    )


def test_without_the_data_the_committed_fit_is_kept_and_said_to_be(tmp_path, monkeypatch):
    def offline(name):
        raise mm.datasets.Unavailable("no network")

    monkeypatch.setattr(mm.datasets, "load", offline)
    with pytest.raises(mm.InputError, match="no network"):
        fit_lasers(tmp_path)
    shutil.copytree(ROOT / "results" / "lasers", tmp_path, dirs_exist_ok=True)
    assert "NOT recomputed" in fit_lasers(tmp_path)
    assert (tmp_path / "paths.png").read_bytes() == (ROOT / "results" / "lasers" / "paths.png").read_bytes()
