from datetime import datetime

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from msgspec.structs import replace
from scipy.spatial.distance import pdist

from ambro.plots import plot_comparison, plot_gantt, style
from ambro.plots.bars import Bar, bars_of, closings
from ambro.plots.colours import colouring
from ambro.plots.lanes import shares_driven, short_names
from ambro.scenarios import (
    Breakdown,
    Calendar,
    Job,
    Machine,
    Scenario,
    Shop,
    example_scenario,
    example_shop,
    generate_shop,
)
from ambro.sim import simulate
from support import line_shop, plan, quick_plan


def named(*names):
    jobs = [Job(name, [{names[0]: 5}]) for name in names]
    return quick_plan(Shop([Machine(names[0])], jobs, name=names[0]))


def test_jobs_have_colours_well_apart_that_events_leave_alone():
    colours = colouring(quick_plan(generate_shop(300, 2, 1)), "job").of_job.values()
    assert len(set(colours)) == 300
    assert pdist([to_rgb(colour) for colour in colours][:40]).min() > 0.08
    planned = quick_plan(example_shop())
    later = colouring(simulate(planned, example_scenario()), "job").of_job
    assert colouring(planned, "job").of_job.items() < later.items()


def test_lanes_by_order_put_the_late_one_first_and_a_window_leaves_out_the_rest():
    shop = line_shop([{"M1": 4}], [{"M1": 4}], vehicles=0)
    shop = replace(shop, jobs=[replace(job, due=5) for job in shop.jobs])
    planned = simulate(plan(shop, "J1.1@M1 J2.1@M1"))
    ax = plot_gantt(planned, lanes="order", colours="lateness")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["J2", "J1"]
    assert {"late", "on time", "due"} <= {t.get_text() for t in ax.figure.legends[0].get_texts()}
    ax = plot_gantt(planned, since=5, until=7)
    assert (ax.get_xlim(), [text.get_text() for text in ax.texts]) == ((5, 7), ["J2·1"])


def test_trips_become_shares_of_time_only_where_they_crowd_a_lane():
    legs = [Bar("loaded", 0, 1, 2), Bar("loaded", 0, 3, 6)]
    assert shares_driven(legs, np.array([0.0, 4, 8, 12])).tolist() == [0.5, 0.5, 0]
    ax = plot_gantt(simulate(plan(line_shop([{"M1": 9000}]), "J1.1@M1")))
    assert len(ax.patches) == 0
    crowded = quick_plan(line_shop([{"M1": 900}, {"M2": 900}] * 150))
    assert len(plot_gantt(crowded).patches) == 2


def test_ids_are_shortened_only_while_they_stay_distinct():
    assert short_names(["PO-11", "PO-12", "R1"]) == {"PO-11": "11", "PO-12": "12", "R1": "R1"}
    assert short_names(["J1", "J2", "1"])["J1"] == "J1"


def test_every_kind_of_time_has_its_bar():
    planned = plan(line_shop([{"M1": 6}, {"M2": 3}]), "J1.1@M1 J1.2@M2")
    assert set(bars_of(simulate(planned, Scenario([Breakdown(4, "M1", 1)])))) == {
        Bar("interrupted", 0, 2, 4, "J1", 1),
        Bar("repair", 0, 4, 5),
        Bar("work", 0, 5, 9, "J1", 1),
        Bar("work", 1, 11, 14, "J1", 2),
        Bar("loaded", 2, 0, 2, "J1", 1),
        Bar("waiting", 2, 2, 9, "J1"),
        Bar("loaded", 2, 9, 11, "J1", 2),
        Bar("empty", 2, 11, 13),
    }


def on_shifts(period, shift, time, **more):
    machine = Machine("M1", calendar="day", **more)
    calendars, setups = {"day": Calendar(period, [shift])}, {"*": {"*": {"*": 1}}}
    shop = Shop([machine], [Job("J1", [{"M1": time}])], calendars=calendars, setups=setups)
    return quick_plan(replace(shop, time_unit="h", start="2030-01-07 06:00"))


def test_an_operation_shows_its_setup_and_where_it_pauses():
    planned = on_shifts(24, (0, 8), 10, maintenance=[(24, 25)])
    assert set(bars_of(planned)) == {
        Bar("setup", 0, 0, 1, "J1", 1),
        Bar("work", 0, 1, 8, "J1", 1),
        Bar("paused", 0, 8, 25, "J1", 1),
        Bar("work", 0, 25, 28, "J1", 1),
    }
    assert closings(planned.shop, 28) == [Bar("closed", 0, 8, 25), Bar("maintenance", 0, 24, 25)]


def test_ticks_fall_on_the_changes_of_shift():
    names = [label.get_text() for label in plot_gantt(on_shifts(24, (0, 8), 25)).get_xticklabels()]
    assert names[:4] == ["06:00\nMon 7 Jan", "14:00", "22:00", "06:00\nTue 8 Jan"]


def test_a_tiny_period_is_drawn_without_its_closings():
    planned = on_shifts(0.002, (0, 0.001), 10_000)
    assert [bar.kind for bar in bars_of(planned)] == ["work", "setup"]
    assert len(plot_gantt(planned).collections[0].get_paths()) == 0


@pytest.mark.parametrize("jobs", [3, 30])
def test_each_label_fits_its_bar(jobs):
    schedule = quick_plan(generate_shop(jobs))
    ax = plot_gantt(schedule)
    FigureCanvasAgg(ax.figure).draw()
    assert ax.texts
    bars = {((b.start + b.end) / 2, b.lane): b for b in bars_of(schedule) if b.operation}
    for label in ax.texts:
        box, bar = (
            label.get_window_extent().transformed(ax.transData.inverted()),
            bars[label.get_position()],
        )
        assert bar.start <= box.x0 < box.x1 <= bar.end


@pytest.mark.parametrize(
    ("suffix", "magic"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_names_are_no_mathtext_in_any_format(suffix, magic, tmp_path):
    ax = plot_gantt(named("$x^{$", "_hidden"), tmp_path / f"chart.{suffix}")
    assert (tmp_path / f"chart.{suffix}").read_bytes().startswith(magic)
    assert [text.get_text() for text in ax.figure.legends[0].get_texts()][-2:] == [
        "$x^{$",
        "_hidden",
    ]


def test_one_warning_says_which_font_to_install(monkeypatch, caplog, recwarn, tmp_path):
    monkeypatch.setattr(style, "_wide_fonts", list)
    style._ask_for_font.cache_clear()
    for _ in range(2):
        plot_gantt(named("车床"), tmp_path / "chart.png")
    assert caplog.text.count("Noto Sans CJK") == 1
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


def test_a_comparison_shares_one_clock():
    planned = quick_plan(example_shop())
    above, below = plot_comparison(
        planned, simulate(planned, example_scenario()), start_time=datetime(2030, 1, 1, 6)
    ).axes
    assert above.get_xlim() == below.get_xlim()
    assert below.xaxis.get_major_formatter()(90, 0) == "07:30"
    assert "kWh" in above.get_title("left")


def test_a_notebook_shows_charts_inline():
    planned = quick_plan(example_shop())
    for chart in (plot_gantt(planned), plot_comparison(planned, planned)):
        assert chart._repr_png_().startswith(b"\x89PNG")
