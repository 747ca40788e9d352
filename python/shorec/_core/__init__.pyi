# ruff: noqa: F403
from .control import *
from .distance import *
from .history import *
from .model import *
from .recovery import *
from .sampler import *
from .search import *

def use_avx2() -> bool: ...
def set_portable(portable: bool) -> None: ...
