"""A side process neither outlives the job nor can stop it."""

import contextlib
import operator
import os
import subprocess
import sys
from functools import partial

import psutil

from fleetlife.bridge import threads, workers
from waiting import wait_for

# The script has no guard on its main code, as users' scripts often have not.
SCRIPT = """
import os, sys
from functools import partial
from pathlib import Path
from fleetlife.checks.suites import _load, prepare_to_check
from fleetlife.errors import InputError
from fleetlife.side_process import FIRST as side

prepare_to_check()
helper = side.call(os.getpid)
assert helper != os.getpid() and "great_expectations" not in sys.modules
try:
    side.call(partial(_load, Path(__file__)))
except InputError as error:
    assert "is not a suite" in str(error)
assert side.call(os.getpid) == helper

os.kill(helper, 9)
assert side.call(os.getpid) == os.getpid()

prepare_to_check()
print(side.call(os.getpid), flush=True)
sys.stdin.read()
"""


def test_it_answers_and_passes_errors_on_and_its_death_is_survived_and_it_ends_with_a_killed_job(tmp_path):
    (tmp_path / "job.py").write_text(SCRIPT)
    with subprocess.Popen([sys.executable, tmp_path / "job.py"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as job:
        helper = psutil.Process(int(job.stdout.readline()))
        job.kill()
    # An orphan stays a zombie where nothing reaps it, as in many containers.
    with contextlib.suppress(psutil.NoSuchProcess):
        wait_for(lambda: helper.status() == psutil.STATUS_ZOMBIE)


def test_the_pieces_of_a_fit_come_back_in_order_from_a_process_for_each_core():
    with workers.lending(workers.local_workers()):
        assert list(workers.on_workers(partial(pow, 2), range(9))) == [2**power for power in range(9)]
        assert len(set(workers.on_workers(operator.call, [os.getpid] * 20)) - {os.getpid()}) == threads.THREADS
