"""Waits for what another process does."""

import time

DEADLINE_SECONDS = 180


def wait_for(condition):
    deadline = time.monotonic() + DEADLINE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result
