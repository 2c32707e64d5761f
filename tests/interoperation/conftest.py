import pytest

from .formats import FORMATS


@pytest.fixture(scope="session")
def asdf():
    pytest.importorskip("asdf_astropy", reason="the asdf extra is not installed")
    return pytest.importorskip("asdf")


@pytest.fixture(scope="module", params=FORMATS)
def suffix(request):
    if request.param == "asdf":
        request.getfixturevalue("asdf")
    return request.param
