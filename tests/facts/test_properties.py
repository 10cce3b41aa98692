"""What holds for any facts about any shop."""

from hypothesis import assume, given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.records.days.scenario import all_jobs
from ambro.records.plans.schedule import rows_in
from ambro.scenarios import Booking, InputError, read_shop, shop_at, write
from ambro.sim import simulate
from ambro.sim.days.carrying import continued
from support import any_shops, assert_valid, fewer_examples, quick_plan, realised_days

MOMENTS = st.integers(-4, 24).map(lambda half: half / 2)


@st.composite
def bookings(draw, jobs, shop):
    """They overlap, skip steps, and name any machine and any person."""
    job = draw(st.sampled_from([job for job in jobs if job.operations]))
    start = draw(MOMENTS)
    return Booking(
        job.id,
        draw(st.integers(1, len(job.operations))),
        draw(st.sampled_from([*shop.machine_ids, None])),
        start,
        draw(st.sampled_from([start + 1, None, start, start + 6])),
        good=draw(st.sampled_from([0.25, 0, 0.5, 1, None, -0.25])),
        scrap=draw(st.sampled_from([0, 0, 0.25])),
        finished=draw(st.sampled_from([None, None, None, True])),
        kind=draw(st.sampled_from(["run", "run", "run", "setup", "down"])),
        operator=draw(st.sampled_from([None, *(member.id for member in shop.crew)])),
    )


@st.composite
def mornings(draw):
    """A plan, all kinds of facts about its shop, and a time."""
    plan, scenario = draw(realised_days())
    booking = bookings(list(all_jobs(plan.shop, None).values()), plan.shop)
    facts = [*draw(st.lists(booking, max_size=8)), *scenario.events, *scenario.times]
    return plan, facts, abs(draw(MOMENTS))


def standing(shop, facts, now, **terms):
    try:
        return shop_at(shop, facts, now, **terms)
    except InputError as error:
        assert "all work is done" in error.cause
        return None


def work_left(shop, job, count):
    """The times of the last `count` operations, with none for those that are finished."""
    jobs = all_jobs(shop, None) if shop else {}
    route = [dict(options) for options in jobs[job].operations] if job in jobs else []
    return [{}] * (count - len(route)) + route


@given(mornings(), st.data())
def test_the_order_of_the_facts_does_not_matter(morning, data):
    plan, facts, now = morning
    assert standing(plan.shop, data.draw(st.permutations(facts)), now) == standing(
        plan.shop, facts, now
    )


@given(realised_days(), MOMENTS.map(abs), st.data())
def test_nor_does_the_order_of_a_schedules_rows(day, now, data):
    today = simulate(*day)
    # Only their order says which of a vehicle's drives of no length was its last.
    assume(len({(t.vehicle, t.start, t.end) for t in today.trips}) == len(today.trips))
    facts = [*rows_in(today), *day[1].events, *day[1].times]
    shuffled = data.draw(st.permutations(facts))
    assert standing(today.shop, shuffled, now) == standing(today.shop, facts, now)


@given(mornings())
def test_any_facts_leave_a_shop_that_can_be_planned_from_the_old_plan(morning):
    plan, facts, now = morning
    if today := standing(plan.shop, facts, now):
        assert_valid(quick_plan(today))
        assert_valid(continued(plan, today))


@fewer_examples
@given(mornings())
def test_the_shop_as_it_stands_is_an_ordinary_one(tmp_path_factory, morning):
    plan, facts, now = morning
    if today := standing(plan.shop, facts, now):
        for name in ("shop.json", "shop.xlsx"):
            write(today, path := tmp_path_factory.getbasetemp() / name)
            assert all_jobs(again := read_shop(path), None) == all_jobs(today, None)
            assert quick_plan(again).operations == quick_plan(today).operations


@given(any_shops(), st.data())
def test_no_work_is_lost_or_done_twice(shop, data):
    """Lots of eight pieces flow through their routes, and are booked in any number of rows."""
    shop = replace(shop, jobs=[replace(job, running=False, crew=()) for job in shop.jobs])
    jobs = all_jobs(shop, None)
    facts, made = [], {}
    for job in jobs.values():
        counts = [data.draw(st.integers(0, 8)) for _ in job.operations]
        made[job.id] = sorted(counts, reverse=True)
        for number, count in enumerate(made[job.id], 1):
            first = data.draw(st.integers(0, count))
            for pieces in (first, count - first):
                facts.append(Booking(job.id, number, None, 0, 1, good=job.quantity * pieces / 8))
    today = standing(shop, data.draw(st.permutations(facts)), 2, finished_at=1)
    for job in jobs.values():
        left = work_left(today, job.id, len(job.operations))
        for whole, count, rest in zip(job.operations, made[job.id], left, strict=True):
            assert set(rest) == (set(whole) if count < 8 else set())
            for machine, time in rest.items():
                assert abs(time + whole[machine] * count / 8 - whole[machine]) < 0.001
