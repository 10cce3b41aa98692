from hypothesis import HealthCheck, Phase, settings

from support import OUTSIDE_CHECKER

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate, Phase.shrink],
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=2000)
settings.load_profile("quick")


def pytest_terminal_summary(terminalreporter):
    if not OUTSIDE_CHECKER.exists():
        terminalreporter.write_line(
            "The outside checker is not here, so only Ambro's own has judged the schedules.",
            yellow=True,
        )
