import multiprocessing
import pickle
import random
from statistics import fmean

import pytest
from deap import algorithms, tools

from ambro.optimizer import make_toolbox, solve
from ambro.scenarios import generate_shop

SHOP = generate_shop(6, 4, 3)


def genes(population):
    return [individual.genes() for individual in population]


def simple(population, toolbox, generations):
    return algorithms.eaSimple(population, toolbox, 0.6, 0.3, generations, verbose=False)[0]


def elitist(population, toolbox, generations):
    return algorithms.eaMuPlusLambda(population, toolbox, 8, 8, 0.5, 0.5, generations, verbose=0)[0]


def test_the_toolbox_runs_in_a_loop_of_deap_itself():
    toolbox = make_toolbox(generate_shop(), objectives=["makespan"])
    population, fame = toolbox.population(n=20), tools.HallOfFame(1)
    first = min(map(toolbox.evaluate, population))
    algorithms.eaMuPlusLambda(
        population, toolbox, 20, 20, 0.5, 0.5, 30, halloffame=fame, verbose=False
    )
    assert fame[0].fitness.values < first
    assert pickle.loads(pickle.dumps(fame[0])).fitness.values == fame[0].fitness.values


def test_ea_simple_has_selection_pressure():
    random.seed(0)
    toolbox = make_toolbox(SHOP, objectives=["makespan"])
    population = toolbox.population(40)
    (best_at_first,) = min(map(toolbox.evaluate, population))
    assert fmean(i.fitness.values[0] for i in simple(population, toolbox, 40)) < best_at_first


def test_selecting_a_whole_first_population_only_sorts_it():
    toolbox = make_toolbox(SHOP)
    population = toolbox.population(20)
    for individual in population:
        individual.fitness.values = toolbox.evaluate(individual)
    assert sorted(genes(toolbox.select(population, 20))) == sorted(genes(population))


def test_deaps_own_selectors_follow_the_seed_and_leave_the_globals_as_they_were():
    def by_tournament(toolbox):
        toolbox.register("parents", tools.selTournament, tournsize=3)
        toolbox.register("select", tools.selNSGA3, ref_points=tools.uniform_reference_points(3, 4))

    fronts = []
    for global_seed in (1, 2):
        random.seed(global_seed)
        fronts.append(solve(SHOP, algorithm=by_tournament, generations=5, population=12))
        assert random.getstate() == random.Random(global_seed).getstate()
    assert fronts[0] == fronts[1]


def test_a_pool_of_processes_gives_the_same_run_under_memetic():
    def run(mapping):
        random.seed(0)
        toolbox = make_toolbox(SHOP, algorithm="memetic")
        toolbox.register("map", mapping)
        population = toolbox.improve(elitist(toolbox.population(8), toolbox, 3))
        return [(i.genes(), i.score) for i in toolbox.front(population)]

    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert run(pool.map) == run(map)


def test_history_records_a_genealogy():
    random.seed(0)
    toolbox, history = make_toolbox(SHOP), tools.History()
    toolbox.decorate("mate", history.decorator)
    toolbox.decorate("mutate", history.decorator)
    history.update(population := toolbox.population(8))
    youngest = max(elitist(population, toolbox, 5), key=lambda i: i.history_index)
    assert min(history.getGenealogy(youngest)) <= 8 < youngest.history_index


@pytest.mark.parametrize("loop", [simple, elitist])
@pytest.mark.parametrize("algorithm", ["insga2", "memetic"])
def test_a_checkpoint_resumes_the_same_run(loop, algorithm):
    random.seed(0)
    toolbox = make_toolbox(SHOP, algorithm=algorithm)
    population = loop(toolbox.population(8), toolbox, 4)
    kept = toolbox if algorithm == "memetic" else None
    checkpoint = pickle.dumps((population, random.getstate(), kept))
    unbroken = genes(loop(population, toolbox, 4))
    population, state, kept = pickle.loads(checkpoint)
    random.setstate(state)
    assert genes(loop(population, kept or make_toolbox(SHOP), 4)) == unbroken


def test_a_memetic_checkpoint_without_its_toolbox_says_what_is_missing(caplog):
    toolbox = make_toolbox(SHOP, algorithm="memetic")
    population = pickle.loads(pickle.dumps(elitist(toolbox.population(8), toolbox, 1)))
    elitist(population, make_toolbox(SHOP, algorithm="memetic"), 1)
    assert "pickle the toolbox with the population" in caplog.text
