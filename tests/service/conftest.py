import pytest
from fastapi.testclient import TestClient

from nldcev_service.app import create_app
from tests.support.jobs import sqlite_settings


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    settings = sqlite_settings(tmp_path_factory.mktemp("store"), job_processes=1)
    with TestClient(create_app(settings)) as client:
        yield client
