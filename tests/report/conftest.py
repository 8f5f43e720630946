import pytest

from tests.report.studies import raw_study


@pytest.fixture(scope="package")
def result(tmp_path_factory):
    return raw_study(tmp_path_factory.mktemp("report"))
