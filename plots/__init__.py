"""Gantt charts, fronts, risk plots and the HTML report. None needs a screen."""

from .fronts import plot_pareto
from .gantt import plot_comparison, plot_gantt
from .report import write_report
from .risk import plot_risk

__all__ = ["plot_comparison", "plot_gantt", "plot_pareto", "plot_risk", "write_report"]
