"""The Gymnasium environment."""

import subprocess
import sys
import warnings
from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.scenarios import (
    Breakdown,
    Cancel,
    Failure,
    InputError,
    Job,
    Machine,
    NewJob,
    Order,
    Processing,
    Risk,
    RushOrders,
    Scenario,
    Schedule,
    Shop,
    TrueTime,
    generate_scenario,
    generate_shop,
    write,
)
from ambro.sim import dispatch, stress
from ambro.sim.learning import ShopEnv
from ambro.sim.model.priority_rules import RULES
from support import assert_valid, line_shop, realised_days, works

RISK = Risk([Failure(30, 5)], Processing(0.5, 2), RushOrders(20, 40))
SMALL = partial(generate_shop, 4, 3, 2)
QUEUE = Shop(
    [Machine("M1"), Machine("M2")],
    [
        Job("A", [{"M1": 1}, {"M2": 3}], due=2, weight=2),
        Job("B", [{"M1": 2}]),
        Job("C", [{"M1": 2}], due=9),
    ],
)


def play(env, policy, seed=None):
    """The observations and rewards of an episode."""
    observations = [env.reset(seed=seed)[0]]
    rewards = []
    is_over = False
    while not is_over:
        observation, reward, is_over, _, info = env.step(policy(observations[-1]))
        assert not info["was_masked"]
        observations.append(observation)
        rewards.append(reward)
    return observations, rewards


def at_random(seed=0):
    rng = np.random.default_rng(seed)
    return lambda observation: rng.choice(np.flatnonzero(observation["action_mask"]))


def last_open(observation):
    return np.flatnonzero(observation["action_mask"])[-1]


def row(observation, table, index):
    return dict(zip(ShopEnv.columns[table], observation[table][index].tolist(), strict=True))


@pytest.mark.parametrize("floor", ["strict", "pooled"])
def test_gymnasiums_own_check_passes_without_a_warning(floor):
    env = gymnasium.make("Ambro-v0", scenario=generate_scenario, risk=RISK, floor=floor)
    with warnings.catch_warnings(action="error"):
        check_env(env.unwrapped)


def test_an_episode_by_hand():
    env = ShopEnv(QUEUE, objective="tardiness", floor="strict")
    (first, second, last), rewards = play(env, last_open)
    # The mean operation takes 2. Job A is left to the end, where nothing more is to be chosen.
    assert np.flatnonzero(first["action_mask"]).tolist() == [0, 2, 4]
    assert row(first, "actions", 0) == {
        "time": 0.5,
        "setup": 0,
        "delay": 0,
        "work_left": 2,
        "operations_left": 2,
        "waited": 0,
        "has_due": 1,
        "until_due": 1,
        "weight": 2,
    }
    assert first["times"].tolist() == [[0.5, -1], [-1, 1.5], [1, -1], [-1, -1], [1, -1], [-1, -1]]
    assert first["job_edges"][:, first["job_edges"][0] >= 0].T.tolist() == [[0, 1]]
    assert row(first, "resources", 0)["queued_work"] == 2.5
    assert second["shop"].tolist() == [1, 0.25, 2, 0]
    assert second["operations"][:, :4].T.tolist() == [
        [1, 1, 1, 0, 1, 0],
        [0, 0, 0, 0, 1, 0],
        [0, 0, 0, 0, 1, 0],
        [1, 0, 1, 0, 0, 0],
    ]
    assert last["machine_edges"][:, last["machine_edges"][0] >= 0].T.tolist() == [[2, 0], [4, 2]]
    assert rewards == [0, -12]
    assert [step[0] for step in works(env.schedule())] == ["C.1", "B.1", "A.1", "A.2"]


def test_the_reward_comes_as_the_cost_arises():
    assert play(ShopEnv(QUEUE), last_open)[1] == [-2, -6]


def test_an_action_chooses_the_machine_and_then_the_vehicle():
    env = ShopEnv(line_shop([{"M1": 5, "M2": 8}], vehicles=2))
    observations, _ = play(env, last_open)
    assert [observation["decision"] for observation in observations[:2]] == [0, 2]
    result = env.schedule()
    assert (result.operations[0].machine, result.trips[0].vehicle) == ("M2", "AGV2")


def test_an_episode_without_any_choice_takes_one_step():
    assert play(ShopEnv(line_shop([{"M1": 5}])), last_open)[1] == [-7]


@given(realised_days(), st.sampled_from(["makespan", "energy", "workload", "tardiness"]), st.data())
def test_any_episode_is_a_valid_schedule_whose_objective_the_rewards_sum_to(day, objective, data):
    plan, scenario = day
    risk = data.draw(st.sampled_from([None, Risk([Failure(6, 2)], None, RushOrders(6, 12))]))
    env = ShopEnv(plan.shop, scenario=scenario, risk=risk, objective=objective, floor=plan.floor)
    observations, rewards = play(env, at_random(), seed=0)
    assert_valid(result := env.schedule())
    assert sum(rewards) == pytest.approx(-result.objectives.get(objective, 0), abs=1e-3)
    assert all(map(env.observation_space.contains, observations))
    assert len(rewards) == 1 or all(seen["action_mask"].sum() > 1 for seen in observations[:-1])


@given(realised_days(), st.sampled_from(list(RULES)))
def test_a_rule_does_in_it_what_it_does_in_dispatch(day, rule):
    plan, scenario = day
    env = ShopEnv(plan.shop, scenario=scenario, floor=plan.floor)
    play(env, lambda _: env.action_by(rule))
    assert replace(env.schedule(), rule=rule) == dispatch(
        plan.shop, scenario, rule, floor=plan.floor
    )


def test_the_episodes_after_a_seed_meet_the_samples_of_stress():
    env = ShopEnv(SMALL(), risk=RISK)
    totals = [-sum(play(env, lambda _: env.action_by("atc"), seed)[1]) for seed in (7, None, None)]
    stressed = stress(Schedule(SMALL(), ()), RISK, runs=3, seed=7, rule="atc")
    assert totals == pytest.approx(stressed.samples["makespan"].tolist())
    assert len(set(totals)) == 3


def test_nothing_is_seen_before_it_happens():
    shop = line_shop([{"M1": 9}], [{"M2": 1}], [{"M2": 1}], [{"M2": 1}], vehicles=0)
    events = [Breakdown(5, "M2", 1), Order(5, [NewJob("N", like="J1")]), Cancel(5, "J1")]
    futures = None, Scenario(events, times=[TrueTime("J1", 1, factor=3)])
    envs = [ShopEnv(shop, scenario=future, room={"jobs": 5}) for future in futures]
    (_, calm, calm_end), (_, wild, wild_end) = (play(env, last_open)[0] for env in envs)
    assert row(calm, "resources", 0)["work_left"] == pytest.approx(8 / 3)
    assert all(np.array_equal(calm[key], wild[key]) for key in calm)
    assert calm_end["operations"][:, 0].tolist() == [1, 1, 1, 1, 0]
    assert wild_end["operations"][:, 0].tolist() == [0, 1, 1, 1, 1]


def test_an_assembly_has_edges_from_its_parts():
    jobs = [Job("Whole", [{"M1": 1}], after=["Part"]), Job("Part", [{"M1": 1}, {"M1": 1}])]
    edges = ShopEnv(Shop([Machine("M1")], jobs)).reset()[0]["job_edges"]
    assert edges[:, edges[0] >= 0].T.tolist() == [[2, 3], [3, 0]]


def test_a_seed_picks_among_files_and_is_handed_to_generators(tmp_path):
    shops = [SMALL(), generate_shop(5, 2, 3)]
    for number, shop in enumerate(shops):
        write(shop, tmp_path / f"{number}.json")
    write(RISK, tmp_path / "risk.json")
    write(Scenario([Breakdown(1, "M1", 2)]), tmp_path / "day.json")
    files = sorted(tmp_path.glob("?.json"))
    env = ShopEnv(files, scenario=str(tmp_path / "day.json"), risk=tmp_path / "risk.json")
    for seed in (0, 1):
        play(env, at_random(), seed)
        assert env.schedule().shop == shops[seed]
        assert Breakdown(1, "M1", 2) in env.schedule().scenario.events
    env = ShopEnv(SMALL, scenario=generate_scenario)
    play(env, at_random(), 99)
    assert env.schedule().scenario == generate_scenario(SMALL(seed=99), seed=99)


def test_a_masked_action_is_reported_and_misuse_is_refused(caplog):
    env = ShopEnv(QUEUE)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)
    observation, _ = env.reset()
    assert env.schedule() is None
    assert env.action_masks().tolist() == observation["action_mask"].astype(bool).tolist()
    with pytest.raises(ValueError, match="the action 6 is not in"):
        env.step(6)
    assert env.step(1)[4] == {"was_masked": True}
    assert "counts as the first that is open" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "makspan"}, "did you mean 'makespan'"),
        ({"objective": "stability"}, "measured from a plan"),
        ({"objective": "cost"}, "needs a shop with a tariff"),
        ({"room": {"job": 3}}, "did you mean 'jobs'"),
        ({"room": {"jobs": 3}}, "needs room for 10 jobs, and there is room for 3"),
        ({"shop": RISK}, "expected a Shop or its file, but got Risk"),
        ({"shop": []}, "expected a Shop"),
        ({"risk": "missing.json"}, "missing.json"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        ShopEnv(**options).reset()


def test_vector_environments_work_under_spawn():
    envs = gymnasium.make_vec(
        "Ambro-v0", 2, "async", {"context": "spawn"}, shop=SMALL, scenario=generate_scenario
    )
    try:
        envs.reset(seed=3)
        totals = np.zeros(2)
        results = {}
        while len(results) < 2:
            _, rewards, ended, _, _ = envs.step(envs.call("action_by", "spt"))
            totals += rewards
            for index in np.flatnonzero(ended):
                results.setdefault(index, (totals[index], envs.call("schedule")[index]))
    finally:
        envs.close()
    for index, (total, result) in results.items():
        assert result.shop == SMALL(seed=3 + index)
        assert total == pytest.approx(-result.objectives["makespan"])


def test_it_is_made_by_name_without_numba():
    code = "import gymnasium, sys; gymnasium.make('ambro.sim.learning:Ambro-v0').reset()"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'numba' not in sys.modules"], check=True)
