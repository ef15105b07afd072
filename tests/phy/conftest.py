"""TensorFlow takes seconds to import, so only the worker that runs these fixtures' tests does."""

from importlib import import_module

import pytest


@pytest.fixture
def tf():
    return import_module("tensorflow")


@pytest.fixture
def chains(tf):
    """The module that runs Sionna, in this process."""
    return import_module("phy.engines.sionna._chain")


@pytest.fixture
def sionna_encoder(tf):
    return import_module("sionna.phy.fec.ldpc").LDPC5GEncoder
