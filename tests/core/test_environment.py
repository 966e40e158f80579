"""Imports, global state, threads, interruption and limits."""

import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import gmpy2
import numpy as np
import pytest
from fpylll import FPLLL
from support import assert_recovers, fft_samples, minimal_samples, photograph, refusal

import intdft
from intdft._core import deadline
from intdft._steps.classes import diagnosis


def python(script):
    return [sys.executable, "-c", textwrap.dedent(script)]


def output_of(script):
    return subprocess.run(python(script), capture_output=True, text=True, check=True).stdout


def test_heavy_packages_are_imported_only_on_demand():
    script = """
        import sys, intdft
        print(sorted({"sympy", "matplotlib", "scipy", "PIL", "distributed"} & set(sys.modules)))
        print(intdft.reference.kernel_determinant(5))
    """
    assert output_of(script).split() == ["[]", "sqrt(5)"]


@pytest.mark.parametrize(
    "module", ["_arithmetic.array_loops", "_lattice.lattice_loops", "_samples._scanner"]
)
def test_a_missing_compiled_module_says_so(module):
    script = f"""
        import sys
        sys.modules["intdft.{module}"] = None
        try:
            import intdft
        except ImportError as error:
            print(error)
    """
    assert "needs a C compiler" in output_of(script)


def test_global_state_is_neither_changed_nor_relied_on():
    image = photograph((21, 10))
    intdft.clear_cache()
    with gmpy2.context(precision=7, round=gmpy2.RoundDown) as context, FPLLL.precision(77):
        before = (np.geterr(), np.random.get_state()[1].tolist())  # noqa: NPY002
        samples = minimal_samples(image, 300)
        assert_recovers(image, samples)
        refusal(minimal_samples(image, 30))
        assert (context.precision, context.round) == (7, gmpy2.RoundDown)
        assert gmpy2.get_context() is context
        assert FPLLL.get_precision() == 77
        assert (np.geterr(), np.random.get_state()[1].tolist()) == before  # noqa: NPY002
    assert samples == minimal_samples(image, 300)


def test_calls_from_threads():
    rng = np.random.default_rng(0)
    signals = [rng.integers(0, 2, length) for length in (53, 59, 47, 59, 53, 105, 59, 47)]
    intdft.clear_cache()
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda x: intdft.recover(fft_samples(x, 1)).signal, signals)
        for found, expected in zip(results, signals, strict=True):
            np.testing.assert_array_equal(found, expected)


def test_a_time_limit_of_zero():
    samples = fft_samples(photograph((30, 30)), 3)
    assert refusal(samples, "time limit", time_limit=0).reason == "timeout"
    assert_recovers(photograph((30, 30)), samples, time_limit=600)


def test_running_out_of_time_keeps_the_solved_classes(monkeypatch):
    image, done = photograph((30, 30)), []

    def check():
        if done and done[-1] > 100:
            raise deadline.OutOfTimeError

    monkeypatch.setattr(deadline, "check", check)
    error = refusal(fft_samples(image, 3), time_limit=1, progress=lambda n, _: done.append(n))
    assert {record.status for record in error.classes} == {"solved", "blocked"}
    monkeypatch.undo()
    assert error.estimate.sum() == pytest.approx(image.sum())


def test_ctrl_c_stops_a_long_reduction_and_leaves_the_library_usable():
    script = """
        import numpy as np, intdft
        signal = np.random.default_rng(0).integers(0, 2**30, 509)
        samples = intdft.sample(signal, intdft.Plan(509, [0, 1], 12000))  # takes an hour
        try:
            intdft.recover(samples, progress=lambda *_: print("started", flush=True))
        except KeyboardInterrupt:
            print(intdft.recover(intdft.Samples(5, [0, 1], np.fft.fft([3, 1, 4, 1, 5])[:2])).signal)
    """
    with subprocess.Popen(python(script), stdout=subprocess.PIPE, text=True) as child:
        try:
            child.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(1)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=120)[0].endswith("[3 1 4 1 5]\n")
        finally:
            child.kill()


@pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space limit")
def test_hopeless_jobs_are_refused_under_a_memory_cap():
    script = """
        import resource, numpy as np, intdft
        np.ones((300, 300)) @ np.ones((300, 300))  # BLAS maps its buffers on first use
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 2**27,) * 2)
        batch = np.ones((10**6, 2))
        jobs = [(509, [250, 9 + 7j]), (10007, [5e3, 9j]), (10**8 + 7, [9, 9j]), (509, batch)]
        for length, values in jobs:
            try:
                intdft.recover(intdft.Samples(length, [0, 1], values))
            except intdft.IntdftError as error:
                print(getattr(error, "reason", "input"))
    """
    assert output_of(script).split() == ["insufficient", "limit", "limit", "input"]


@pytest.mark.parametrize("name", ["SIGHUP", "SIGINT", "SIGALRM"])
@pytest.mark.parametrize("handler", ["signal.SIG_IGN", "lambda *_: None"])
def test_the_programs_signal_handlers_stay(name, handler):
    script = f"""
        import signal
        signal.signal(signal.{name}, {handler})
        import intdft
        signal.raise_signal(signal.{name})
        print("alive")
    """
    assert output_of(script) == "alive\n"


def test_a_fork_while_another_thread_reduces():
    script = """
        import os, signal, threading, time, numpy as np, intdft
        from intdft._lattice import fplll
        held = threading.Event()
        def hold():
            with fplll._LOCK:
                held.set()
                time.sleep(0.3)
        threading.Thread(target=hold).start()
        held.wait()
        if os.fork() == 0:
            signal.alarm(60)
            print(intdft.recover(intdft.Samples(5, [0, 1], np.fft.fft([3, 1, 4, 1, 5])[:2])).signal)
        else:
            os.wait()
    """
    assert output_of(script) == "[3 1 4 1 5]\n"


def test_the_time_limit_covers_the_making_of_a_refusal(monkeypatch):
    def late(*_):
        with deadline.at(0):
            deadline.check()

    monkeypatch.setattr(diagnosis, "suggest", late)
    error = refusal(fft_samples(photograph((29, 12)), 1), "time limit", time_limit=600)
    assert error.estimate.shape == (29, 12)


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.longdouble])
def test_numpys_floats_are_taken_without_a_warning(kind):
    image = photograph((6, 6))
    assert_recovers(image, fft_samples(image, 1), time_limit=kind(60), min_evidence=kind(20))
    noisy = intdft.plan(30, bounds=(0, 1), noise=kind(2.0**-12))
    assert len(noisy) == len(intdft.plan(30, bounds=(0, 1), noise=2.0**-12))
