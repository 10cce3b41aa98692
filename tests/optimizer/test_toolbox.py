from random import Random

import numpy as np
import pytest
from deap import tools
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.optimizer import make_toolbox
from ambro.optimizer.genetic.operators import pox, random_chromosome
from ambro.optimizer.genetic.selection import cuboid_distance, select_elitist, select_spea2
from ambro.optimizer.problem.chromosome import Chromosome, Fitness
from ambro.optimizer.problem.encoding import Problem
from ambro.records.plans.objectives import OBJECTIVES
from ambro.scenarios import InputError, Job, generate_shop
from ambro.sim import Snapshot, simulate
from ambro.sim.building.repair import right_shift
from support import any_shops, assert_valid, days, line_shop, linked_snapshots


def with_values(*points):
    population = [
        Chromosome(*np.zeros((3, 1), int) + i, Fitness(len(points[0]))) for i in range(len(points))
    ]
    for chromosome, point in zip(population, points, strict=True):
        chromosome.fitness.values = tuple(point)
    return population


def values(population):
    return [chromosome.fitness.values for chromosome in population]


@given(days(), st.integers(0, 999))
def test_the_compiled_evaluator_equals_simpy_from_any_snapshot(day, seed):
    rng, snapshots = Random(seed), [Snapshot.of(day[0].shop)]
    simulate(*day, lambda snapshot: snapshots.append(snapshot) or right_shift(snapshot))
    for snapshot in snapshots:
        running = [n for n, job in enumerate(snapshot.jobs) if job.running_since is not None]
        state = snapshot.settled(running[: rng.randrange(3)])
        problem = Problem(state, OBJECTIVES, hold=rng.choice([0, 9000]), deadline=snapshot.now)
        chromosome = random_chromosome(problem, rng)
        chromosome.joining = np.array([rng.choice([0, 1, 1, 2]) for _ in problem.steps], int)
        assert problem.evaluate(chromosome) == problem.simulate(chromosome)
        chromosome.not_before = np.array([rng.choice([0, 7500, 31000]) for _ in problem.steps], int)
        chromosome.not_before *= np.array(
            [op < len(state.jobs[j].route) for j, op in problem.steps], int
        )
        chromosome.order = np.random.default_rng(seed).permutation(problem.split(chromosome.order))
        assert problem.evaluate(chromosome) == problem.simulate(chromosome)
        assert problem.decode(problem.encode(problem.decode(chromosome))) == problem.decode(
            chromosome
        )


@given(linked_snapshots(), st.integers(0, 999))
def test_the_compiled_evaluator_equals_simpy_with_lags_and_links(state, seed):
    problem = Problem(state, OBJECTIVES)
    chromosome = random_chromosome(problem, Random(seed))
    assert problem.evaluate(chromosome) == problem.simulate(chromosome)
    chromosome.order = np.random.default_rng(seed).permutation(problem.split(chromosome.order))
    assert problem.evaluate(chromosome) == problem.simulate(chromosome)
    plan = problem.decode(chromosome)
    assert problem.decode(problem.encode(plan)) == plan


def test_a_job_starts_after_the_lag_of_the_job_that_it_is_linked_to():
    jobs = [Job("J1", [{"M1": 3}], after=["J2"]), Job("J2", [{"M2": 4}], lags=[2])]
    state = Snapshot.of(replace(line_shop([{"M1": 1}], vehicles=0), jobs=jobs))
    problem = Problem(state, ["makespan"])
    assert problem.evaluate(problem.chromosome(np.array([0, 1]), *np.zeros((2, 2), int))) == (9,)


@given(any_shops(), st.integers(0, 999))
def test_operators_keep_chromosomes_valid(shop, seed):
    toolbox = make_toolbox(shop, seed=seed)
    problem, pair = toolbox.problem, toolbox.population(2)
    for _ in range(10):
        pair = [toolbox.mutate(child)[0] for child in toolbox.mate(*pair)]
        for child in pair:
            child.fitness.values = toolbox.evaluate(child)
        for child in (pair := toolbox.improve(pair)):
            assert sorted(child.order) == sorted(problem.job_of)
            assert ((child.choice >= 0) & (child.choice < problem.option_counts)).all()
            assert set(child.vehicle) <= set(range(max(1, problem.fleet)))
    assert_valid(toolbox.schedule(pair[0]))


def test_pox_keeps_one_set_of_jobs_in_place():
    class FirstJobOnly(Random):
        def randbytes(self, count):
            return bytes([0, 255, 255])

    problem = Problem(Snapshot.of(line_shop(*[[{"M1": 1, "M2": 1}] * 2] * 3)))
    first = problem.chromosome(np.array([0, 1, 2, 0, 1, 2]), *np.zeros((2, 6), int))
    second = problem.chromosome(np.array([2, 2, 0, 1, 1, 0]), *np.ones((2, 6), int))
    pox(problem, FirstJobOnly(), first, second)
    assert first.order.tolist() == [0, 2, 2, 0, 1, 1]
    assert second.order.tolist() == [2, 2, 0, 1, 1, 0]
    assert first.choice.tolist() == [0, 0, 1, 1, 1, 1]


def test_the_block_search_moves_a_critical_operation_forward():
    shop = line_shop([{"M1": 3}], [{"M1": 3}], [{"M1": 3}, {"M2": 9}], vehicles=0)
    toolbox = make_toolbox(shop, objectives=["makespan"])
    child = toolbox.problem.chromosome(np.array([0, 1, 2, 2]), *np.zeros((2, 4), int))
    child.fitness.values = toolbox.evaluate(child)
    assert set(values(toolbox.improve([child] * 30))) == {(18,), (15,), (12,)}


@pytest.mark.parametrize(
    ("readings", "first"),
    [("", (0, 100)), ("+nearer", (5, 30)), ("+whole", (8, 0)), ("+whole+raw", (8, 0))],
)
def test_each_reading_of_the_crowding_has_its_own_favourite(readings, first):
    population = with_values((0, 100), (5, 30), (8, 0), (1, 120), (1, 130))
    toolbox = make_toolbox(generate_shop(), algorithm=f"insga2{readings}")
    assert values(toolbox.select(population, 1)) == [first]


def test_raw_objectives_let_the_widest_decide():
    population = with_values((0, 100), (7, 99), (8, 98), (9, 10), (10, 0))
    scaled, raw = (select_elitist(population, 1, raw=raw) for raw in (False, True))
    assert (values(scaled), values(raw)) == ([(0, 100)], [(10, 0)])


def test_the_block_search_as_worded_moves_by_one_place_towards_an_idle_machine():
    shop = line_shop([{"M1": 3}], [{"M1": 3}], [{"M1": 3}, {"M2": 9}], vehicles=0)
    toolbox = make_toolbox(shop, objectives=["makespan"], algorithm="insga2+worded")
    child = toolbox.problem.chromosome(np.array([0, 1, 2, 2]), *np.zeros((2, 4), int))
    child.fitness.values = toolbox.evaluate(child)
    assert set(values(toolbox.improve([child] * 30))) == {(15,)}


@pytest.mark.parametrize(("algorithm", "regenerates"), [("nsga2", False), ("nsga2+new-ms", True)])
def test_machines_are_drawn_afresh_after_a_mutation_of_the_order(algorithm, regenerates):
    toolbox = make_toolbox(generate_shop(), algorithm=algorithm)
    parent = toolbox.individual()
    children = [toolbox.mutate(parent.clone())[0] for _ in range(20)]
    assert (max((child.choice != parent.choice).sum() for child in children) > 1) == regenerates


@pytest.mark.parametrize("name", ["insga2+near", "nsga2+raw", "memetic+worded"])
def test_a_reading_of_a_part_that_an_algorithm_lacks_is_refused(name):
    with pytest.raises(InputError, match="reading"):
        make_toolbox(generate_shop(), algorithm=name)


def test_elitist_selection_prefers_rank_then_distance_from_the_centre():
    population = with_values((5, 5), (0, 10), (9, 9), (4, 6), (8, 1), (0, 10))
    assert values(select_elitist(population, 6)) == [
        (0, 10),
        (8, 1),
        (5, 5),
        (4, 6),
        (9, 9),
        (0, 10),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_nsga2_and_spea2_keep_what_deap_keeps(seed):
    draw = np.random.default_rng(seed)
    population = with_values(*draw.random((40, 2)))
    ours = select_elitist(population, 12, cuboid_distance)
    assert sorted(values(ours)) == sorted(values(tools.selNSGA2(population, 12)))
    line = with_values(*[(x, 1 - x) for x in draw.random(30)])
    assert sorted(values(select_spea2(line, 9))) == sorted(values(tools.selSPEA2(line, 9)))


@pytest.mark.parametrize("layer", ["order", "choice", "vehicle"])
@pytest.mark.parametrize("gene", [-1, 99])
def test_an_invalid_chromosome_is_an_error(layer, gene):
    toolbox = make_toolbox(generate_shop())
    chromosome = toolbox.individual()
    getattr(chromosome, layer)[0] = gene
    with pytest.raises(ValueError):
        toolbox.evaluate(chromosome)
