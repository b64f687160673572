import sys
from contextlib import closing

import pytest
from hypothesis import settings
from numba.extending import is_jitted
from threadpoolctl import threadpool_limits

from nldcev import warm_up
from tests.support.processes import Cluster, Postgres

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if {"on_sqlite", "on_postgres"}.intersection(item.fixturenames):
            item.add_marker("system")


def compiled_signatures():
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("nldcev.")]
    kernels = [each for module in modules for each in vars(module).values() if is_jitted(each)]
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}


@pytest.fixture(scope="session", autouse=True)
def _warm_up_compiles_all_that_any_test_needs():
    with threadpool_limits(limits=1):
        warm_up()
        warmed = compiled_signatures()
        yield
    called_only_by_kernels = {"gamma_tail", "gamma_edge", "log_weight_moment"}
    assert {name for name, _ in compiled_signatures() - warmed} <= called_only_by_kernels


@pytest.fixture(scope="session")
def postgres():
    with closing(Postgres()) as server:
        yield server


@pytest.fixture
def on_sqlite(tmp_path):
    with closing(Cluster(tmp_path, f"sqlite:///{tmp_path}/jobs.sqlite")) as cluster:
        yield cluster


@pytest.fixture
def on_postgres(tmp_path, postgres):
    with closing(Cluster(tmp_path, postgres.new_database())) as cluster:
        yield cluster
