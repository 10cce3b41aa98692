"""The floor without a plan, with an agent in the place of the dispatching rule."""

import operator
from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np

from ...records.errors import log
from ...records.options import option
from ...records.plans.objectives import OBJECTIVES, TABLE, check_objectives
from ...records.plans.purpose import check_floor, purpose_for
from ...scenarios import InputError, Risk, Scenario, Schedule, Shop, generate_shop
from ..days.dispatching import dispatched_schedule
from ..model.priority_rules import Rule, Waiting, rule_named
from ..model.questions import Question
from ..state.scoring import value_so_far
from .episodes import Episode, Episodes, Room, Source
from .observing import COLUMNS, Observation, Observer, action_count, action_for, observation_space

_SEEDS = 2**31


class ShopEnv(gymnasium.Env[Observation, int]):
    """A shop in SimPy that an agent dispatches. Its rewards sum to minus the `objective`.

    `shop`, `scenario` and `risk` are each a record, a file, a list of those, or a function such as
    `generate_shop` or `generate_scenario`. After `reset(seed=s)` a list gives its item s, and a
    function is called with `seed=s`. Later episodes draw their own seeds, and meet the samples of
    the risk that `stress(seed=s)` does. With no risk, all times are as stated.

    An action is job × (machines + vehicles) + resource, with the machines first. It starts a job's
    operation on a machine, or gives its trip to a vehicle. The `floor` is as in `dispatch`, but by
    default "pooled" if there are no vehicles. On the "strict" one, an action also routes each job
    to a machine as soon as it is ready. Moments with only one choice are skipped.

    `columns` names the columns of the observation's tables. Their sizes are in `room`, which the
    argument of that name overrides by "jobs", "operations", "machines", "vehicles" and "links".
    """

    columns = COLUMNS

    def __init__(
        self,
        shop: Source[Shop] = generate_shop,
        *,
        scenario: Source[Scenario] | None = None,
        risk: Source[Risk] | None = None,
        objective: str = "makespan",
        floor: str | None = None,
        room: Mapping[str, int] | None = None,
    ) -> None:
        check_objectives([objective], option("objective"))
        if TABLE[objective].needs_plan:
            raise InputError(f"{objective} is measured from a plan", option("objective"))
        self._objective = objective
        self._episodes = Episodes(shop, scenario, risk)
        self.room = self._episodes.room(room or {})
        usual = "strict" if self.room.vehicles else "pooled"
        self._kind = check_floor(floor or usual, option("floor"))
        self.action_space = gymnasium.spaces.Discrete(action_count(self.room))  # type: ignore[assignment]
        self.observation_space = observation_space(self.room)
        self._episode: Episode | None = None
        self._finished: Episode | None = None
        self._question: Question | None = None
        self._options: dict[int, Waiting] = {}
        self._count = 0
        self._has_warned = False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin an episode, and run it until the first choice."""
        super().reset(seed=seed)
        if seed is None:
            seed = int(self.np_random.integers(_SEEDS))
        else:
            self._count = 0
        episode = self._episodes.begin(seed, f"{self.np_random_seed} {self._count}", self._kind)
        state = episode.floor.state
        self.room.check(Room.taken_by(state.site.shop, episode.floor.catalogue))
        purpose_for([self._objective], None, state.rules)
        self._count += 1
        self._episode = episode
        self._observer = Observer(episode.floor, self.room)
        self._paid = 0.0
        episode.floor.skips_forced_choices = True
        episode.floor.start_processes()
        self._go_on(None)
        return self._observer.observe(self._question, self._options), {}

    def step(self, action: int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Take an action, and run until the next choice. The reward is what that time has cost.

        A masked action counts as the first that is open, and sets `was_masked` in the info.
        """
        episode = self._running()
        if not 0 <= (number := operator.index(action)) < action_count(self.room):
            raise ValueError(f"the action {number} is not in {self.action_space}")
        was_masked = bool(self._question) and number not in self._options
        if was_masked and not self._has_warned:
            log.warning("an action that the mask forbids counts as the first that is open")
            self._has_warned = True
        if self._question:
            self._go_on(self._options[min(self._options) if was_masked else number])
        floor = episode.floor
        if self._question:
            value = value_so_far(floor.state, OBJECTIVES.index(self._objective))
        else:
            value = getattr(floor.score(), self._objective)
            self._finished = episode
            self._episode = None
        reward = self._paid - value
        self._paid = value
        observation = self._observer.observe(self._question, self._options)
        return observation, reward, not self._question, False, {"was_masked": was_masked}

    def action_masks(self) -> np.ndarray:
        """Whether each action is open now. The observation's "action_mask" says the same."""
        return np.isin(np.arange(action_count(self.room)), list(self._options) or 0)

    def action_by(self, rule: str | Rule, routing: str | Rule | None = None) -> int:
        """The action that a rule of `dispatch` would take now, with any `routing` rule."""
        if not self._question:
            return 0
        state = self._running().floor.state
        rules = rule_named(rule), rule_named(routing) if routing else None
        return action_for(self.room, self._question.answer(state, *rules))

    def schedule(self) -> Schedule | None:
        """What happened in the last episode that has ended, or None if none has."""
        return self._finished and dispatched_schedule(*self._finished, self._kind, "custom")

    def _running(self) -> Episode:
        if not self._episode:
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset")
        return self._episode

    def _go_on(self, choice: Waiting | None) -> None:
        self._question = question = self._running().floor.go_on(choice)
        options = question.options if question else ()
        self._options = {action_for(self.room, way): way for way in options}
