import gc
import os

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import gradl1  # noqa: F401  (loads the BLAS libraries that are limited below)

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
threadpool_limits(1)


def pytest_collection_finish():
    """Each full collection would walk all the imported libraries."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["GRADL1_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))
