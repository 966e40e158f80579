import numpy as np
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    max_examples=25,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), max_examples=500, derandomize=False, print_blob=True
)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption(
        "--narrow-long-double", action="store_true", help="make it a double, as on Apple silicon"
    )


def pytest_configure(config):
    if config.getoption("--narrow-long-double"):
        np.longdouble, np.clongdouble = np.float64, np.complex128
