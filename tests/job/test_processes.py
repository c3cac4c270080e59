"""A pool of processes neither outlives the job nor can stop it."""

import contextlib
import operator
import os
import subprocess
import sys
from functools import partial

import psutil

from fleetlife.bridge import workers
from waiting import wait_for

# The script has no guard on its main code, as users' scripts often have not.
SCRIPT = """
import multiprocessing, os, sys
from functools import partial
from fleetlife.config.phrases import parse_rule
from fleetlife.errors import InputError
from fleetlife.processes import in_pool, start_pool

LIBRARIES = ("wave",)
start_pool(LIBRARIES, 1)
other = in_pool(LIBRARIES, os.getpid)
assert other != os.getpid()
assert in_pool(LIBRARIES, lambda: "wave" in sys.modules) and "wave" not in sys.modules
try:
    in_pool(LIBRARIES, partial(parse_rule, "nonsense"))
    sys.exit("The error was not passed on.")
except InputError as error:
    assert "is no rule" in str(error)
assert in_pool(LIBRARIES, os.getpid) == other

os.kill(other, 9)
assert in_pool(LIBRARIES, os.getpid) == os.getpid()

def as_a_daemon():
    start_pool(LIBRARIES, 1)
    sys.exit(in_pool(LIBRARIES, os.getpid) != os.getpid())

start_pool(LIBRARIES, 1)
daemon = multiprocessing.get_context("fork").Process(target=as_a_daemon, daemon=True)
daemon.start()
daemon.join()
assert daemon.exitcode == 0

print(in_pool(LIBRARIES, os.getpid), flush=True)
sys.stdin.read()
"""


def test_it_answers_and_passes_errors_on_and_can_be_done_without_and_ends_with_a_killed_job(tmp_path):
    (tmp_path / "job.py").write_text(SCRIPT)
    with subprocess.Popen([sys.executable, tmp_path / "job.py"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as job:
        other = psutil.Process(int(job.stdout.readline()))
        assert other.ppid() == job.pid
        job.kill()
    # An orphan stays a zombie where nothing reaps it, as in many containers.
    with contextlib.suppress(psutil.NoSuchProcess):
        wait_for(lambda: other.status() == psutil.STATUS_ZOMBIE)


LEAVES_A_LOCK = """
import multiprocessing, sys
from fleetlife.processes import in_pool, start_pool, stop_pools

start_pool(("wave",), 1)
in_pool(("wave",), lambda: setattr(sys, "kept", multiprocessing.get_context("spawn").RLock()))
stop_pools()
"""


def test_stopping_a_pool_prints_nothing_although_a_library_left_a_lock_in_it():
    assert subprocess.run([sys.executable, "-c", LEAVES_A_LOCK], capture_output=True, check=True).stderr == b""


def test_the_pieces_of_a_fit_come_back_in_order_from_other_processes():
    with workers.lending(workers.local_workers()):
        assert list(workers.on_workers(partial(pow, 2), range(9))) == [2**power for power in range(9)]
        assert os.getpid() not in workers.on_workers(operator.call, [os.getpid] * 20)


FORKS = """
import multiprocessing, sys
import fleetlife, polars

def child():
    try:
        fleetlife.score(fleet="fleet.csv")
    except fleetlife.FleetlifeError as error:
        sys.exit(0 if "spawn" in str(error) else 1)

polars.select(polars.int_range(1000)).sort(polars.all()).unique()
forked = multiprocessing.get_context("fork").Process(target=child, daemon=True)
forked.start()
forked.join(120)
sys.exit(forked.exitcode != 0)
"""


def test_a_child_that_would_hang_in_polars_is_told_how_to_start(tmp_path):
    subprocess.run([sys.executable, "-c", FORKS], cwd=tmp_path, check=True)
