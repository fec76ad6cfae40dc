import pytest

from tests.node.harness import started
from tests.node.kusama import shared_genesis


@pytest.fixture(scope="session")
def kusama(tmp_path_factory):
    with started(shared_genesis(), tmp_path_factory.mktemp("node")) as chain:
        yield chain
