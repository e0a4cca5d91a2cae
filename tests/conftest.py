import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of benchmark files. Tests that need it are skipped without it."""
    folder = os.environ.get("EVRPMIP_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("EVRPMIP_DATA does not name the folder of benchmark files")
    return Path(folder)
