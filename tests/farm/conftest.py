from types import SimpleNamespace

import pytest

from farming import finished_archive, lasting, results, seeds


@pytest.fixture(scope="session")
def steady(tmp_path_factory):
    """A campaign that lasts long enough to be disturbed, and its results when it is not."""
    folder = tmp_path_factory.mktemp("steady")
    keys = lasting(0.8, folder, dict(
        algorithm=["metropolis", "worm"], kappa=0.1, temperature=2.1, L=32, seed=seeds(2),
        equilibration=10, sampling=400, measure_every=2, structure_factor=True))
    archive = finished_archive(folder / "steady.yaml", keys)
    return SimpleNamespace(keys=keys, archive=archive, results=results(archive))
