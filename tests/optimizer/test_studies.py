import csv
import json
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest

from ambro.optimizer.studies import compare, taguchi
from ambro.optimizer.studies.design import L25, main_effects
from ambro.optimizer.studies.indicators import coverage, qualities
from ambro.optimizer.studies.statistics import difference_effect, holm, paired_test, ratio_effect
from ambro.scenarios import InputError, example_risk, example_shop, generate_shop
from ambro.sim import stress
from ambro.sim.risk.executors import open_executor, warn_if_unstaffed
from support import DATA, needs_shared, quick_plan

SHOPS = {"small": generate_shop(4, 3, 3), "=large": generate_shop(6, 4, 3)}
QUICK = {"algorithms": ["insga2", "nsga"], "seeds": 3, "generations": 4, "population": 8}


def paper_table(name):
    with (DATA / "paper" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@needs_shared
def test_the_papers_taguchi_results_give_its_levels():
    rows = [list(row.values()) for row in paper_table("table3_taguchi.csv")]
    trials = [[int(level) - 1 for level in row[:6]] for row in rows]
    best = main_effects(trials, [float(row[6]) for row in rows]).best
    assert list(best.values()) == [200, 0.4, 0.1, 500, 0.4, 0.2]
    assert trials == L25


@needs_shared
def test_the_papers_igd_table_gives_its_t_values():
    rows = paper_table("table5_igd.csv")
    column = {name: [float(row[name]) for row in rows] for name in list(rows[0])[1:]}
    found = [paired_test(column["insga2"], column[other]).t for other in ("nsga", "nsga2", "spea2")]
    assert found == pytest.approx([-5.083, -3.642, -4.278], abs=0.01)


def test_the_design_is_orthogonal():
    for a, b in combinations(range(6), 2):
        assert len({(trial[a], trial[b]) for trial in L25}) == 25


def test_indicators_on_a_worked_example():
    ends, middle = np.array([[0.0, 8], [6, 0]]), np.array([[6.0, 8]])
    good, poor = qualities([ends, middle])
    assert good == pytest.approx((0, 0, 0.21 / 1.21))
    assert poor == pytest.approx((7, 1, 0.01 / 1.21))
    assert (coverage(ends, middle), coverage(middle, ends)) == (1, 0)
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


def test_a_stopped_study_resumes_and_notices_changed_settings(tmp_path):
    def stop_halfway(share):
        if share >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compare(SHOPS, tmp_path / "a", progress=stop_halfway, disturbed=True, **QUICK)
    shares = []
    resumed = compare(SHOPS, tmp_path / "a", progress=shares.append, disturbed=True, **QUICK)
    assert len(shares) == 6
    assert resumed.tables == compare(SHOPS, tmp_path / "b", disturbed=True, **QUICK).tables
    with pytest.raises(InputError, match="generations was 4 and is 5"):
        compare(SHOPS, tmp_path / "a", disturbed=True, **QUICK | {"generations": 5})


def test_effect_sizes_on_a_worked_example():
    # Differences of 1, 2 and 3 have a deviation of 1, and Student's t for them is 4.303.
    margin = 4.3027 / 3**0.5
    found = difference_effect([2, 4, 6], [1, 2, 3])
    assert found == pytest.approx((2, 2 - margin, 2 + margin, 2), abs=1e-3)
    found = ratio_effect([2, 40, 800], [1, 10, 100])
    assert found == pytest.approx((4, 2 ** (2 - margin), 2 ** (2 + margin), 2), rel=1e-3)
    assert ratio_effect([0, 1], [1, 1]).size is None


def test_all_algorithms_and_seeds_plan_again_from_one_past(tmp_path):
    def keep_the_start(toolbox):
        seen.append((toolbox.problem.state.now, toolbox.problem.backlog.timeline.cells.tolist()))

    seen, algorithms = [], {"one": keep_the_start, "two": keep_the_start}
    compare({"a": SHOPS["=large"]}, tmp_path, disturbed=True, **QUICK | {"algorithms": algorithms})
    assert seen == [seen[0]] * 6
    assert seen[0][0] > 0


def test_a_resumed_study_notices_that_the_code_has_changed(tmp_path, caplog):
    compare(SHOPS, tmp_path, **QUICK)
    compare(SHOPS, tmp_path, **QUICK)
    assert "code has changed" not in caplog.text
    path = next(tmp_path.glob("runs/*"))
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"code": "other"}), "utf-8")
    compare(SHOPS, tmp_path, **QUICK)
    for text in (caplog.text, (tmp_path / "tables.md").read_text("utf-8")):
        assert "The code has changed since 1 of these 12 runs" in text


def test_taguchi_runs_every_trial(tmp_path):
    effects = taguchi(SHOPS["small"], tmp_path, repeats=1, scale=0.005, population=4)
    assert len(effects.tables["trials"].rows) == 26
    assert len(list((tmp_path / "runs").iterdir())) == 25


def test_a_cluster_that_loses_a_worker_gives_the_local_tables(tmp_path, caplog):
    distributed = pytest.importorskip("distributed")
    local = compare(SHOPS, tmp_path / "local", **QUICK | {"seeds": 8})
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0, processes=False, protocol="tcp://", **loopback
    ) as cluster:
        address = cluster.scheduler_address
        with open_executor(cluster=address) as executor:
            warn_if_unstaffed(executor)
        assert f"no workers, so Ambro waits; start one: dask worker {address}" in caplog.text
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--nthreads=1",
            "--no-nanny",
        ]
        command += ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        workers = [subprocess.Popen(command, cwd=tmp_path) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=120)
            with open_executor(cluster=address) as executor:
                remote = compare(
                    SHOPS,
                    tmp_path / "remote",
                    executor=executor,
                    progress=lambda share: share > 0.2 and workers[0].kill(),
                    **QUICK | {"seeds": 8},
                )
                planned = quick_plan(example_shop())
                futures = stress(planned, example_risk(), runs=30, executor=executor)
            assert workers[0].wait(10) != 0
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert remote.tables == local.tables
    assert futures.summary() == stress(planned, example_risk(), runs=30).summary()
