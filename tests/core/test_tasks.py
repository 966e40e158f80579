import multiprocessing
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from support import assert_recovers, die_then_run, fft_samples, photograph, refusal

import intdft
from intdft._core import deadline, tasks, tuning

IMAGE = photograph((35, 35))
RNG = np.random.default_rng(0)
SAMPLES = fft_samples(
    IMAGE, np.concatenate([RNG.permutation(c)[:4] for c in intdft.frequency_classes((35, 35))])
)


@pytest.fixture(autouse=True)
def a_task_for_each_lattice(monkeypatch):
    monkeypatch.setattr(tuning, "LEAST_TASK_WORK", 1)


def assert_same_as_serial(**options):
    serial, spread = intdft.recover(SAMPLES), assert_recovers(IMAGE, SAMPLES, **options)
    assert [r.evidence for r in spread.classes] == pytest.approx(
        [r.evidence for r in serial.classes]
    )


class Saboteur(Executor):
    """Passes tasks on, but has the second kill the worker that takes it, once."""

    def __init__(self, executor, marker):
        self.executor, self.marker, self.count = executor, marker, 0

    def submit(self, function, *arguments):
        self.count += 1
        if self.count == 2:
            return self.executor.submit(die_then_run, self.marker, function, *arguments)
        return self.executor.submit(function, *arguments)


@pytest.mark.parametrize("least_task", [1, 2**20, 2**40])
def test_workers(least_task, monkeypatch):
    monkeypatch.setattr(tuning, "LEAST_TASK_WORK", least_task)
    intdft.clear_cache()
    spread = assert_recovers(IMAGE, SAMPLES, workers=2)
    intdft.clear_cache()
    serial = intdft.recover(SAMPLES)
    assert [r.evidence for r in spread.classes] == [r.evidence for r in serial.classes]


def test_an_interrupt_stops_the_threads():
    started, handler = threading.Event(), signal.getsignal(signal.SIGINT)

    def work():
        started.set()
        for _ in range(3000):
            deadline.check()
            time.sleep(0.01)

    with pytest.raises(KeyboardInterrupt), tasks.executor_for(2, None) as pool:  # noqa: PT012
        future = pool.submit(work)
        started.wait()
        signal.raise_signal(signal.SIGINT)
    assert isinstance(future.exception(0), deadline.OutOfTimeError)
    assert signal.getsignal(signal.SIGINT) is handler


def test_an_interrupt_while_a_thread_is_in_fpylll():
    script = """if True:
        import signal, time, fpylll
        from intdft._core import tasks
        basis = fpylll.IntegerMatrix.random(60, "qary", k=30, bits=20)
        try:
            with tasks.executor_for(2, None) as pool:
                pool.submit(fpylll.BKZ.reduction, basis, fpylll.BKZ.Param(16))
                time.sleep(0.05)
                signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            print("interrupted")
    """
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, timeout=50, check=True
    )
    assert done.stdout == b"interrupted\n"


def test_threads_and_a_time_limit():
    with ThreadPoolExecutor(2) as pool:
        assert_same_as_serial(executor=pool)
        assert refusal(SAMPLES, executor=pool, time_limit=0).reason == "timeout"
        assert pool.submit(int, "7").result() == 7


def test_a_process_pool_that_loses_a_worker(tmp_path):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_same_as_serial(executor=pool)
        assert_same_as_serial(executor=Saboteur(pool, tmp_path / "killed"))
    assert (tmp_path / "killed").exists()


def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            protocol="tcp://",
            dashboard_address="127.0.0.1:0",
            local_directory=tmp_path,
            preload=["intdft"],
        ) as cluster,
        Client(cluster) as client,
    ):
        with pytest.raises(intdft.InputError, match=r"Client.*get_executor"):
            intdft.recover(SAMPLES, executor=client)
        executor = client.get_executor(pure=False)
        assert_same_as_serial(executor=executor)
        assert_same_as_serial(executor=Saboteur(executor, tmp_path / "killed"))
    assert (tmp_path / "killed").exists()


class Canceller(Executor):
    """Cancels its first tasks before any worker sees them, and then refuses more."""

    count = 0

    def submit(self, *_):
        self.count += 1
        if self.count > 3:
            raise RuntimeError("cannot schedule new futures after shutdown")
        future = Future()
        future.cancel()
        return future


def test_cancelled_tasks_are_done_here():
    assert_same_as_serial(executor=Canceller(), time_limit=600)


def test_a_wrong_executor_is_named():
    with pytest.raises(intdft.InputError, match="not the class ThreadPoolExecutor"):
        intdft.recover(SAMPLES, executor=ThreadPoolExecutor)


def test_workers_in_a_daemon_process(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert_same_as_serial(workers=2)
