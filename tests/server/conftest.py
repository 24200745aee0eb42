import pytest

from perinata.app import create_server
from perinata.server.context import WORKSPACE_KEY


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    return create_server(tmp_path_factory.mktemp("data"))


@pytest.fixture
def client(server, workspace):
    server.config[WORKSPACE_KEY] = workspace
    return server.test_client()
