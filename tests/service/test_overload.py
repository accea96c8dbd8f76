import pytest

from stream_fragility import Config
from stream_fragility._util.machine import cores
from stream_fragility.pipeline.model.fitter import Fitter
from stream_fragility.service.overload import LoadShedder


@pytest.mark.skipif(cores() < 2, reason="a second core")
def test_fits_that_stay_slow_get_more_threads_but_one_slow_fit_does_not():
    fitter = Fitter(Config())
    shedder, sizes = LoadShedder(Config(), fitter), []
    for seconds in (0.002, 0.002, 0.002, 0.3, 0.002, 0.1, 0.1, 0.03):
        shedder.took(seconds, fitted=1, unfitted=0)
        sizes.append(fitter.team.size)
    assert [size > 1 for size in sizes] == [False] * 6 + [True] * 2
