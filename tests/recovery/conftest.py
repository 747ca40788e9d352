import pytest

from shorec import _core


@pytest.fixture(params=["native", "portable"])
def each_instruction_set(request):
    was_portable = not _core.use_avx2()
    _core.set_portable(request.param == "portable")
    yield
    _core.set_portable(was_portable)
