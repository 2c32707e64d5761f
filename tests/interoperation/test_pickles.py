"""A public object pickles under its public name and with plain state, so that code can move."""

import io
import pickle

import pytest
from astropy.table import QTable

import astropy_iau2000 as iau

from .objects import assert_same_object, objects_of_0_1, objects_of_0_2, objects_of_0_3
from .samples import TEXTS, track


class PublicUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        if module.startswith("astropy_iau2000"):
            assert module == "astropy_iau2000"
            assert name in iau.__all__
        return super().find_class(module, name)


def through_public_names(value):
    return PublicUnpickler(io.BytesIO(pickle.dumps(value))).load()


@pytest.mark.parametrize("objects", [objects_of_0_1, objects_of_0_2, objects_of_0_3])
def test_objects_come_back_through_public_names(objects):
    for value in objects().values():
        assert_same_object(through_public_names(value), value)


@pytest.mark.parametrize("name", iau.__all__)
def test_every_public_name_pickles_as_itself(name):
    assert through_public_names(getattr(iau, name)) is getattr(iau, name)


def test_columns_keep_their_descriptions():
    table = QTable({"clock": iau.RelativisticTime(TEXTS), "orbit": track(iau.GCRS2000)})
    table["obstime"] = table["orbit"].obstime
    for name in table.colnames:
        table[name].info.description = f"the {name}"
    found = through_public_names(table)
    for name in table.colnames:
        assert found[name].info.description == f"the {name}"
        assert_same_object(found[name], table[name])
