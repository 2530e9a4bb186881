"""`dcsnn report` and MLflow's web interface on one real sweep."""

import csv
import io
import re
import shutil
import signal
import statistics

import pytest

from tests import processes
from tests.services import free_port, is_listening, wait_until

EXPERIMENT = 'it\'s "ours" `100%` <b>'


@pytest.fixture(scope="module")
def sweep(tmp_path_factory, empty_store):
    """The project folder of a sweep in which some jobs are refused, and the table it printed."""
    project = tmp_path_factory.mktemp("sweep")
    shutil.copytree(empty_store.parent, project / "mlruns")
    grid = ("-m", "network.neurons=0,5,10", "seed=0,1", "hydra.sweep.dir=sweep")
    quick = ("optimizer.max_iterations=10", "plots=false", "tracking.experiment=${oc.env:NAME}")
    return project, processes.run(
        "train", *grid, *quick, cwd=project, env={"NAME": EXPERIMENT}
    ).stdout


def report(sweep, *arguments, status=0):
    return processes.run("report", *arguments, cwd=sweep[0], status=status)


def test_the_report_of_the_latest_sweep_is_the_table_that_ended_it(sweep):
    assert report(sweep).stdout == sweep[1]


@pytest.mark.parametrize("which", [(EXPERIMENT,), ("--experiment", EXPERIMENT)])
def test_an_experiment_of_any_name_is_found_and_agrees_with_the_run_folders(sweep, which):
    rows = list(csv.DictReader(io.StringIO(report(sweep, *which, "--format", "csv").stdout)))
    counts = [(row["network.neurons"], row["runs"], row["failed"]) for row in rows]
    assert counts == [("0", "2", "2"), ("5", "2", "0"), ("10", "2", "0")]
    errors = [processes.result_of(sweep[0] / "sweep" / job)["error_linf"] for job in "45"]
    assert float(rows[2]["error_linf_mean"]) == pytest.approx(statistics.mean(errors))
    assert float(rows[2]["error_linf_std"]) == pytest.approx(statistics.stdev(errors))


def test_the_files_ending_picks_the_format(sweep):
    report(sweep, EXPERIMENT, "-o", "table.html", "--metrics", "loss")
    report(sweep, "-o", "table.tex", "--by", "seed")
    page = (sweep[0] / "table.html").read_text()
    assert "&lt;b&gt;</h1>" in page
    assert page.count("data:image/png") == 1
    assert "\n1 & 3 & 1 & " in (sweep[0] / "table.tex").read_text()


def test_an_unknown_name_is_refused_with_the_nearest(sweep):
    assert f"did you mean {EXPERIMENT}?" in report(sweep, EXPERIMENT[:-1], status=2).stderr


def test_without_a_store_nothing_is_created(dcsnn, tmp_path):
    assert "no MLflow store here" in dcsnn("report", status=2).stderr
    assert list(tmp_path.iterdir()) == []


def test_the_link_of_dcsnn_ui_shows_the_sweep_ready_to_compare(sweep, browser_page):
    port, page = free_port(), browser_page
    server = processes.Process("ui", "--port", port, cwd=sweep[0])
    try:
        wait_until(lambda: is_listening(port), "MLflow's interface")
        page.goto(re.search(r"http://\S+", server.stderr)[0])
        page.get_by_text("6 matching runs").wait_for()
        best = page.locator("[row-index='0'] [col-id='metrics.`error_linf`']")
        errors = [processes.result_of(sweep[0] / "sweep" / job)["error_linf"] for job in "2345"]
        assert float(best.inner_text()) == min(errors)
        assert best.evaluate("cell => cell.scrollWidth <= cell.clientWidth")
        page.locator(".ag-header-select-all:visible").first.click()
        page.get_by_role("button", name="Compare", exact=True).click()
        page.get_by_text("Comparing 6 Runs").first.wait_for()
    finally:
        server.signal(signal.SIGKILL, group=True)
        server.wait()
