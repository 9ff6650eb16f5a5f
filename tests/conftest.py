import signal

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("support")

from support import Shell  # noqa: E402 - after the line above, so that its assertions explain themselves

# A job in the background ignores Ctrl-C, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def sh(tmp_path):
    return Shell(tmp_path)
