from contextlib import closing

import pytest

from tests.support.processes import Cluster


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    with closing(Cluster(folder, f"sqlite:///{folder}/jobs.sqlite")) as cluster:
        yield cluster.server(api_keys="a-key")
