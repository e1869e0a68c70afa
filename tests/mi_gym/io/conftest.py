import warnings

import pytest

from mi_gym.io import read_network_file


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file, and read it back as a NetworkFile."""

    def write_and_read(contents, name="network.txt", **options):
        path = tmp_path / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        try:
            return read_network_file(path, **options)
        except Exception as error:
            error.__context__ = AssertionError(contents[:2000])  # shown if the test fails
            raise

    return write_and_read


@pytest.fixture(autouse=True)
def no_reader_warns():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield
