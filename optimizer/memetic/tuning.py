"""The numbers that tune the default search: a record for each method, the same for all shops.

Work is in the unit of `jit.Effort`. Temperatures are shares of a mean operation, or of a mean drive
where the fleet is the bottleneck, so that they follow the shop's own scale.
"""

from typing import NamedTuple


class Population(NamedTuple):
    """The genetic frame, in `search.py` and `leads.py`."""

    slot_per_node_pair: int = 70
    """A child's local search gets one slot of work. Moves and their cost both grow with the
    plan, so a slot grows with the square of its operations and trips."""
    slot_range: tuple[int, int] = (10**5, 10**7)
    """Less would be lost in Python's overhead; more would leave a large shop few generations."""
    archive_steps: int = 140_000
    archive_step_pairs: int = 4 * 10**7
    archive_range: tuple[int, int] = (15, 800)
    """Large shops keep fewer plans, since SimPy must run each at the end, and one file hold all."""
    least_distance: float = 0.2
    """Survivors stay this far apart at first, so that the population does not converge early."""
    order_distance: float = 3.0
    """Two random orders are a third apart, so this makes orders count as much as machines."""
    first_annealing_share: tuple[float, float] = (0.125, 0.5)
    """Without and with a fleet, until a cooling cycle has shown what annealing is worth."""
    annealing_share_range: tuple[float, float] = (0.06, 0.94)
    """The method that is behind keeps enough work to show that it has caught up."""
    gap_floor: float = 0.004
    """Added to each method's gap to the best plan, so that a lucky hit does not win all work."""
    due_gap_floor: float = 0.1
    """The same for tardiness, which varies far more from one cycle to the next."""
    gap_smoothing: float = 0.3
    """The weight of one generation in tabu search's gap, which is noisy."""
    late_find: float = 0.6
    """A record found after this share of a run was still improving, and is searched further."""
    fleet_bound_share: float = 0.7
    """When annealing has earned this share of the work, the fleet is taken as the bottleneck."""


class Seeding(NamedTuple):
    """List scheduling, in `seeding.py`. Each first plan draws one of each, for variety."""

    staggers: tuple[float, ...] = (0.0, 0.0, 1.0, 4.0)
    """How far jobs are spread out, in lengths of the longest. Spreading keeps queues short."""
    thrifts: tuple[int, ...] = (1, 2, 4, 8)
    """How much a step's own time counts beside its end, for the capacity that it takes away."""
    empty_leg_cost: int = 1
    """The same for a vehicle's empty leg."""


class Tabu(NamedTuple):
    """Tabu search, in `kernels/tabu.py`."""

    least_tenure: int = 2
    """Turns for which a move cannot be undone, to which a random part is added."""
    tenure_low: int = 12
    tenure_ratio: int = 6
    """That part's bound lies between `tenure_low` and this multiple of it. No one value suits all
    shops, so each run draws its own."""
    steerings: tuple[float, ...] = (0.0, 0.1, 0.3)
    """How much a quicker machine counts beyond the estimate. It pays where machines are full."""
    late_rush_cost: float = 1000.0
    """For each tick by which rush jobs are late, so that no makespan makes up for it."""
    other_paths: int = 8
    """How many critical paths are tried, on average, before a plan counts as having no move."""
    turn_work: int = 60
    slot_work: int = 3
    candidate_work: int = 3
    pruned_work: int = 2
    """What a turn, a tried slot, a tried resource and a pruned one cost, in refreshed nodes."""


class Annealing(NamedTuple):
    """Simulated annealing, in `cooling.py`, `scales.py` and `kernels/annealing.py`."""

    first_temperature: float = 0.26
    last_temperature: float = 0.035
    """A cycle cools from where plans dissolve to where they freeze."""
    cycle_per_step_pair: int = 60_000
    """The work of a cycle, for each pair of steps. Small shops then get several cycles."""
    probe_share: float = 0.04
    """The first cycle is short. It shows whether annealing suits the shop."""
    last_cycle_from: float = 0.9
    last_cycle_until: float = 0.97
    """No cycle that begins later is hurried, and the rest of the budget polishes the result."""
    cullings: int = 8
    culling_from: float = 0.3
    """So often in a cycle the best chain replaces the worst, once their costs tell them apart."""
    moves_per_temperature: int = 256
    """The temperature takes a power to compute, so it is kept for a while."""
    reassign_share: float = 0.3
    """Of the moves, those that change machines."""
    swap_share: float = 0.375
    """Of the others, those that swap two entries. The rest shift."""
    reach: int = 40
    """The farthest that an entry moves. Long moves are nearly always refused."""
    due_reach: int = 160
    critical_share: float = 0.5
    """Towards due dates, moves reach farther, and so many shorten a late job's critical path."""
    deeper_share: float = 0.4
    """The chance that such a move passes one more step of its queue."""
    late_job_draws: int = 12
    """How often a job is drawn in search of a late one."""
    due_warmth: float = 4.5
    due_cycle_share: float = 0.15
    """Which jobs go first splits the plans into deep valleys, so cycles are hotter and shorter,
    and no chain replaces another."""
    longest_run: int = 4
    """So many trips of a vehicle move together, which keeps the empty legs between them."""
    most_changes: int = 8
    """The steps whose machine or vehicle one move can change."""
    flow_weight: float = 0.5
    """For the resources' mean finish beside the makespan. It gives a slope to the plateaus."""
    flow_tie_break: float = 1e-4
    """Of two best plans, the one whose resources finish sooner is kept."""
    empty_leg_cost: int = 2
    """How much an empty leg counts beside the pick-up time, for the capacity that it takes."""
    fleet_patience: float = 0.6
    machine_patience: float = 2.0
    """A replay ends once the fleet is this far behind: in drives where it is the bottleneck and
    cannot catch up, and else in operations."""
    assignment_patience: float = 4.0
    """New machines that cost this many times the patience are refused without a replay."""
    late_rush_cost: float = 20.0
    """For each tick by which a rush job is late. A walk may cross such plans but not stay."""
    step_work: int = 3
    move_overhead: int = 25
    """The work of one replayed step, and what a move costs besides, in such steps."""
    least_stride: int = 8
    cells_per_step: int = 8
    """A timeline is saved every so many steps that saving costs no more than replaying them."""


class Priorities(NamedTuple):
    """Dispatching, in `priorities.py` and `kernels/prioritising.py`."""

    rule: tuple[float, ...] = (0.1, 4.0, 2.0, 0.8, 1.5, 1.0, 0.5, 0.05)
    least: tuple[float, ...] = (0.005, 0.3, 0.05, 0.02, 0.2, 0.01, 0.02, 0.01)
    greatest: tuple[float, ...] = (10.0, 60.0, 40.0, 8.0, 12.0, 1.0, 12.0, 200.0)
    """The first rule and its limits, in the order of `kernels/dispatch.py`. Times are in mean
    operations, and powers in the mean power."""
    rule_step: float = 1.5
    one_number_in: int = 3
    """A move multiplies so many of the rule's numbers, by up to e to this power."""
    rule_share: float = 0.1
    rule_phase: float = 0.12
    """So many moves change the rule, and all do in this first share of the budget: on a large shop
    that gains most."""
    bias_step: float = 2.0
    most_jobs: int = 3
    part_share: float = 0.3
    """The other moves shift the urgency of a few jobs by up to this step, some only in part."""
    hurry_share: float = 0.3
    hurry_range: tuple[float, float] = (-0.6, 2.4)
    """Where times vary, this share of the moves raises a late job's urgency by so much."""
    future_work: int = 2
    """What rehearsing a step in one future costs on average, since most rehearsals end early."""
    temperatures: tuple[float, float] = (0.12, 0.02)
    """One cycle over the whole budget, since a move costs a whole plan."""
    polish_from: float = 0.9
    polish_temperatures: tuple[float, float] = (0.02, 0.002)
    """At the end, the chains polish the best plan with moves that no priority can express."""
    step_work: int = 30
    looks_per_work: int = 2
    """What placing a step costs, and how many waiting steps one unit of work looks at."""


class Front(NamedTuple):
    """The short searches that fill a front, in `front.py` and `scales.py`."""

    walks_per_slot: tuple[int, ...] = (1, 4, 8)
    """Long walks move the front forward, and short ones fill it in."""
    slot_per_step: int = 400_000
    enough_slot: int = 4 * 10**6
    """Walks have more overhead than a child's search, so small shops give them larger slots."""
    coolest_start: float = 0.1
    start_ratio: int = 8
    cooling_ratio: int = 4
    """A walk starts between `coolest_start` and this multiple of it, and cools by this ratio. A
    cool one stays near its plan."""
    weight_shape: float = 0.6
    least_weight: float = 0.002
    """Weights are Dirichlet with this shape, which favours the front's edges, and never 0, which
    would give dominated plans."""
    capped_share: float = 0.6
    """Of the walks, those that improve one objective of an archived plan under caps on the rest."""
    cap_slopes: tuple[float, float] = (1.0, 6.0)
    """What passing a cap costs, against a like gain in that one objective."""
    split_share: float = 0.3
    """Of the walks, those that move trips on their own."""
    net_room: int = 24
    """How many of the plans that it passes one walk may bring home."""
    dispatch_share: float = 0.6
    rule_share: float = 0.5
    """Of the front's slots, at most those for walks on priorities, and their moves of the rule."""
    move_prices: tuple[float, float] = (0.02, 0.7)
    move_temperatures: tuple[float, float] = (0.3, 0.05)
    """Where moves count: the gain that moving all steps would have to bring, and walks' warmth."""
    tabu_from_weight: float = 0.7
    tabu_share: float = 0.3
    """Where the makespan weighs this much, this share of the walks are tabu searches."""
    move_sizes: tuple[tuple[str, int], ...] = (("workload", 2), ("tardiness", 2), ("stability", 4))
    """One move changes these objectives by several mean operations, and the others by about one."""
    guides: tuple[tuple[str, str, float], ...] = (
        ("late_jobs", "tardiness", 0.02),
        ("cost", "makespan", 0.0001),
    )
    """A count is flat between its steps, and one cheap night is as good as the next, so a little
    of another objective shows the way."""


class Assignments(NamedTuple):
    """The search of machine choices alone, in `assignments.py`."""

    slots_per_share: int = 4
    """It gets one in so many of the front's slots."""
    peak_costs: tuple[float, ...] = (0.0, 0.1, 0.3, 0.8, 2.5, 10.0)
    """Prices of the highest load, in mean powers. That load stands in for the makespan."""
    band_cells: int = 500_000
    band_range: tuple[int, int] = (20, 1600)
    """Each band of workload stores a choice for every step, so large shops get fewer bands."""
    widest: float = 1.1
    """The bands reach this multiple of the thriftiest choices' workload. Beyond it is no gain."""
    move_work: int = 8
    machines_per_work: int = 3
    """What a move costs: so much, and one more for every few machines."""
    moves_per_step: int = 400
    most_walks: int = 32
    """A walk is long enough to try each step this often. Work to spare makes more walks."""
    target_shape: tuple[float, float] = (0.4, 0.6)
    """Targets have this beta distribution. Both ends are steep and need more than the middle."""
    undercut: float = 0.9
    even_load_share: float = 0.05
    """Targets begin at this share of the least workload known, and a few ask for none at all."""
    least_slope: float = 0.3
    least_temperature: float = 0.01
    spread: int = 20
    """The price of passing the target, in highest powers, and the temperature, in moves' energy.
    Each walk draws them up to `spread` times as high."""
    orderings_per_slot: int = 24
    ordering_per_step: int = 1500
    """Proposed choices get a short tabu search, since they borrow a good order."""
    proposal_halves: tuple[int, int] = (3, 1)
    """The work for that, in halves of this search's own. It is less where the fleet is the
    bottleneck, because choices that ignore driving give long plans there."""


class Screening(NamedTuple):
    """The sieve for small shops, in `screening.py` and `kernels/sieve.py`."""

    most_steps: int = 300
    """In larger shops the bound lets too many choices through."""
    share: float = 0.4
    """Of the front's slots. They make one task, so more would leave the other core waiting."""
    moves: int = 4500
    """Walks are short, since the choices that matter lie a few changes from the front."""
    least_temperature: float = 0.05
    spread: int = 12
    """Each walk keeps one temperature, up to `spread` times the least."""
    most_changes: int = 3
    """In one move, for a tight packing has no neighbour that is one change away."""
    room: int = 8
    """A walk ends when it has caught so many choices."""
    memory: int = 4_194_301
    """The cells that remember tried choices: a prime, for the hash."""
    near_miss: float = 0.02
    second_try: int = 6
    """A plan whose makespan is this near to the front's is searched so many times as long."""
    few_catches: int = 30
    """With fewer in a generation, all choices get another try."""
    move_work: int = 45
    """What a move costs, and one more for each step of the shop."""
    ordering: int = 30_000
    ordering_per_step: int = 550
    """The work of the tabu search for one catch."""


class Timing(NamedTuple):
    """Waiting on purpose, in `timing.py`, `kernels/timing.py` and `kernels/waiting.py`."""

    temperatures: tuple[float, float] = (0.1, 0.003)
    """In what one operation can save by moving its own length."""
    warm_start: float = 0.2
    """A plan that has been timed before starts this much cooler."""
    delay_weight: float = 1e-6
    """What such a move costs in itself, so that nothing waits without a reason."""
    moves_per_temperature: int = 64
    most_pushed: int = 64
    longest_block: int = 24
    """Moves that push more are nearly always refused."""
    grains_per_operation: int = 20
    """A start at no neighbour and no change of price is rounded at least this finely."""
    node_work: int = 40
    work_per_step: int = 20_000
    """What moving one node costs, and the most that a plan gets for each step."""
    final_work: int = 2 * 10**8
    final_share: float = 0.1
    """Timing the returned plans comes after the time limit, and adds at most this share to it."""
    worth_changing: float = 0.002
    """When rescheduling, the waits in force stay unless others save this share."""
    front_share: float = 0.4
    large_from: int = 200
    """Of the front's slots, those that time archived plans under other caps. Shops with fewer
    steps give less, since their walks do it better."""
    waiting_share: float = 0.7
    """Of a walk's moves, those that choose times as well."""
    retime_share: float = 0.25
    exchange_share: float = 0.4
    reach: int = 40
    farthest_band: int = 4
    """Of those. The rest put a step elsewhere, at most so many entries or prices away."""
    slot_divisor: int = 5
    """Prices make a step slower, and a front must creep outwards over many generations."""


POPULATION, SEEDING, TABU, SCREENING = Population(), Seeding(), Tabu(), Screening()
TIMING = Timing()
ANNEALING, PRIORITIES, FRONT, ASSIGNMENTS = Annealing(), Priorities(), Front(), Assignments()
WAITING_FRONT = FRONT._replace(
    coolest_start=0.015, start_ratio=5, capped_share=0.9, cap_slopes=(2.0, 15.0)
)
"""Where walks wait, the last savings are small beside a mean operation's cost."""
