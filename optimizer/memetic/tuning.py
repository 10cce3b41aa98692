"""The numbers that tune the default search. One setting serves all shops.

Work is in the unit of an `Effort`. Temperatures are shares of a mean operation, or of a mean drive
where the fleet is the bottleneck, so that they follow the shop's own scale. Choices for which no
number stands here are made with equal chance.
"""

# All parts of the search.

SPREAD = 7
"""No single value of a setting suits all shops. So each run draws its own, between the value given
here and this multiple of it. Settings that are drawn like this begin with LEAST."""
COOLING = 7
"""An annealing run ends this many times colder than it begins."""
SMALL_SHOP = 100
"""Up to this many steps, a shop is small enough for two slow but precise methods: screening,
and annealing moves that choose when an operation starts."""
LATE_RUSH_COST = 20.0
"""What annealing charges for each tick by which a rush job is late. It may cross such plans, but
does not stay in them."""

# The genetic frame, in `search.py` and `leads.py`.

SLOT_PER_NODE_PAIR = 70
"""The local search of one child gets one *slot* of work. Both the number of moves and their cost
grow with the plan, so a slot grows with the square of its operations and trips."""
SLOT_RANGE = (10**5, 10**7)
"""A smaller slot would be lost in Python's overhead. A larger one leaves too few generations."""
DISTANCE = 0.2
"""At first the survivors must differ by this share, so that they do not converge early."""
MINOR_SHARE = 0.06
"""The share of anything that is only tried. The method that is behind keeps so much of the work,
to show when it has caught up. The first cooling cycle takes so much of the budget, to show whether
annealing suits the shop. And so many of its moves change a team."""
GAP_FLOOR = 0.004
"""This is added to each method's gap to the best plan, so that one lucky hit cannot win out."""

# Tabu search, in `kernels/tabu.py`.

LEAST_TENURE = 11
"""A move stays tabu for a random number of turns, up to the tenure."""

# Annealing on plans, in `cooling.py` and `kernels/walk.py`.

CHAIN_TEMPERATURE = 0.26
"""A cooling cycle begins where plans just dissolve."""
CYCLE_PER_STEP_PAIR = 60_000
"""The work of a cycle, for each pair of steps. Small shops thus get several cycles."""
DUE_CHAIN_TEMPERATURE = 1.1
DUE_CYCLE_PER_STEP_PAIR = 9_000
"""Which jobs go first splits the plans for due dates into deep valleys, so their cycles are hotter
and shorter."""
REASSIGN_SHARE = 0.3
"""This share of the moves gives steps other machines."""
CRITICAL_SHARE = 0.5
"""Towards due dates, or with a crew, this share of the moves goes straight to a critical path."""
BATCHING_SHARE = 0.3
"""In a shop with batches, this share of the moves changes who shares one, or moves a whole one."""
BATCH_COOLING = 50
"""Batches make a mean operation long beside what a move can gain, so their cycles end colder."""
PREFERENCE_ODDS = 8
"""A move on teams drops a step's preferred ones. One in so many draws one instead, if the step has
none. Few are needed, since the team that ends first is nearly always right."""
CREW_SLOWDOWN = 4
"""Work takes so many times as long in a shop with a crew, so a search there counts on less."""
REACH = 40
"""How many places a node may move along the list. Longer moves are nearly always refused."""
LONGEST_RUN = 4
"""Up to this many trips of a vehicle move together, which keeps the empty legs between them."""
FLOW_WEIGHT = 0.5
"""The mean finishing time of the resources counts by this share of the makespan's weight. Most
moves leave the makespan as it is, and this tells the good ones from the bad."""
FLEET_PATIENCE = 0.6
"""Where the fleet is the bottleneck, a move is dropped once it has set the vehicles back by this
many mean drives, since they will not catch up."""
MACHINE_PATIENCE = 2.0
"""Elsewhere the limit is this many mean operations."""

# Annealing of each child, in `breeding.py`.

BRED_STEPS = 150
"""Up to this many steps, a job shop meets its due dates best by breeding."""
CHILD_TEMPERATURE = 0.5
DUE_SLOTS = 2
"""Such a child's walk begins at this temperature and takes so many slots."""
LATENESS_DISTANCE = 0.35
"""At first the survivors there must differ in this share of their jobs' tardiness."""
PACKED_STEPS = 700
"""Larger shops are not packed, since the search for gaps grows with the square of a shop."""
PACKING_TEMPERATURE = 0.05
"""Justification repairs most moves, so a child that is packed needs next to no heat."""
LEAST_CREW_SLOT_PER_STEP = 35_000
"""With a crew, a shorter search leaves a small shop's children unfinished."""

# Annealing on dispatching priorities, in `priorities.py` and `kernels/prioritising.py`.

FIRST_RULE = (0.1, 4.0, 2.0, 0.8, 1.5, 1.0, 0.5, 0.05, 0.2)
"""The rule from which the search starts, in the order of `kernels/dispatch.py`. Times count in mean
operations, and energy in the mean power."""
PRIORITY_STEP = 2.0
"""A move changes a job's bias, or the logarithm of a number of the rule, by up to this much."""
RULE_SHARE = 0.1
"""This share of the moves changes the rule. All do during this first share of the budget, because
on a large shop that gains most."""
PRIORITY_TEMPERATURE = 0.12
"""There is only one cycle, over the whole budget, since each move builds a whole plan."""

# The short searches that fill a front, in `front.py`, `scales.py` and the methods that they call.

FRONT_SLOT = 4 * 10**6
"""These searches have more overhead than a child's, so their slots are at least this large."""
PART_SHARE = 0.4
"""Each special method that suits a shop gets this share of the work that is left for the front."""
SWEEP_SHARE = 0.65
"""The sweep gets more, since its side of a front has hundreds of points."""
LEAST_TEMPERATURE = 0.1
LEAST_FINE_TEMPERATURE = LEAST_TEMPERATURE / SPREAD
"""Where a walk begins. It is cooler in the sweep and where operations may wait, since the last
savings there are small."""
LEAST_SLOPE = 1.5
"""What it costs to pass a cap, compared with a like gain in the objective that is improved."""
SIDE_WEIGHT = 0.002
"""Every objective weighs at least this much, or a search would return dominated plans."""
GUIDE_WEIGHT = 0.02
"""The number of late jobs is flat between its steps, so this share of tardiness shows the way."""
LEAST_MOVE_PRICE = 0.02
"""When moved operations count, moving all of them would have to gain this share. Plans
from calm to bold are wanted, so it is spread twice."""
CHOICE_MOVES_PER_STEP = 200
"""The length of a walk on machine choices alone."""
ORDERING_PER_STEP = 2200
"""The work of the tabu search that orders one such choice. It starts from a good plan's order."""
PEAK_PRICES = (0.1, 10, 5)
"""The sweep prices the highest load from the first to the second number of mean powers, in so many
steps."""
NEAR_MISS = 0.02
"""If the result's makespan is within this share of the front, it is searched again for longer."""

# The timing of a plan's operations, in `optimizer/timing`.

TIMING_TEMPERATURE = 0.03
"""This is a share of what an operation can save by moving as far as it is long."""
TIMING_PER_STEP = 20_000
"""The most work that timing a plan gets for each step."""
