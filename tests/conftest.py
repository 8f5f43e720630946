from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session", autouse=True)
def user_cache(tmp_path_factory):
    """Keeps library indexes and the services' answers out of the real one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MZCENSUS_CACHE", str(tmp_path_factory.mktemp("user-cache")))
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public data beside the checkout."""
    if not DATA.is_dir():
        pytest.skip("the public data folder ../shared/data is absent")
    return DATA
