import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def samples():
    """Other people's models and waveform files, which cannot be part of the project."""
    folder = os.environ.get("TEM_SAMPLES")
    if not folder:
        pytest.skip("TEM_SAMPLES is not set")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """No test may be answered from the developer's cache, or fill it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TEM_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def sky130(samples):
    script = Path(__file__).parents[1] / "scripts" / "fetch-pdk"
    fetched = subprocess.run([script], capture_output=True, text=True, check=False)
    assert fetched.returncode == 0, fetched.stderr
    return Path(fetched.stdout.strip())
