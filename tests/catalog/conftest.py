import pytest

from mzcensus.catalog.store import Catalog
from tests.catalog.studies import annotated, compounds, run_table


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    return annotated(run_table(tmp_path_factory.mktemp("results") / "reference", compounds()))


@pytest.fixture(scope="session")
def other(tmp_path_factory):
    return run_table(tmp_path_factory.mktemp("results") / "other", compounds(40, seed=1), "negative")


@pytest.fixture
def catalog(tmp_path, reference):
    own = Catalog(tmp_path / "lab #1 100%é.sqlite")
    own.add(reference)
    return own
