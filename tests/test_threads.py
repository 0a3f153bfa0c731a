import _thread
import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest
import sympy as sp
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym import clock
from matcopula_sym.errors import TimeLimitError
from matcopula_sym.precision import working_bits

mp = mpmath.mp.clone()
mp.dps = 620


def spin():
    for k in itertools.count():
        abs(k)


def test_threads_keep_their_own_precision():
    third = mp.mpf(1) / 3
    cases = [
        (sp.airyai(R(2, 3)), mp.airyai(2 * third)),
        (sp.hyper([1], [R(7, 3)], R(1, 3)), mp.hyp1f1(1, "7/3", third)),
    ]
    jobs = [(*case, digits) for case in cases for digits in (600, 20, 300, 5)] * 4
    before = flint.ctx.prec, mpmath.mp.prec
    with ThreadPoolExecutor(4) as pool:
        for (_, wanted, digits), found in zip(jobs, pool.map(lambda job: mc.evalf(job[0], job[2]), jobs)):
            assert abs(mp.mpf(found._mpf_) / wanted - 1) < mp.mpf(10) ** -digits
    assert (flint.ctx.prec, mpmath.mp.prec) == before


def test_long_work_takes_turns_and_never_sees_the_precision_of_another():
    done, started, seen = threading.Event(), threading.Event(), set()

    def long_work():
        with working_bits(77):
            started.set()
            while not done.is_set():
                clock.stage("waiting")
                seen.add(flint.ctx.prec)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(long_work)
        try:
            assert started.wait(60) and str(mc.evalf(sp.pi, 500, timeout=60)).startswith("3.14159")
        finally:
            done.set()
    assert seen == {77}


def test_a_timeout_fires_for_a_thread_that_waits():
    with ThreadPoolExecutor(1) as pool, working_bits(64):
        assert isinstance(pool.submit(mc.evalf, sp.pi, timeout=0.1).exception(60), TimeLimitError)
    assert mc.evalf(R(1, 2)) == 0.5


def test_a_timeout_leaves_the_users_new_precision(monkeypatch):
    started = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(clock.within, 0.3, lambda: (started.set(), spin()), "spinning")
        started.wait(60)
        monkeypatch.setattr(mpmath.mp, "prec", 200)
        assert isinstance(job.exception(), TimeLimitError) and mpmath.mp.prec == 200


def test_timeouts_inside_flints_integrator_spoil_no_result():
    t = sp.Symbol("t")
    for k in range(1, 25):
        integral = sp.Integral(sp.cos((900 + k) * t), (t, 0, 1))
        with pytest.raises(TimeLimitError):
            clock.within(k / 4000, lambda integral=integral: (mc.evalf(integral, 30), spin()), "integrating")
        assert abs(mp.mpf(mc.evalf(integral, 30)._mpf_) - mp.sin(900 + k) / (900 + k)) < 1e-32


def test_limits_hold_when_no_thread_can_start(monkeypatch):
    def refuse(*_):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setattr(_thread, "start_new_thread", refuse)
    assert mc.families.fgm(1).verify().status == "proved"
    with pytest.raises(TimeLimitError, match="outer"):
        clock.within(0.2, lambda: (clock.attempt(0.05, spin), spin()), "outer")


def test_floats_do_not_use_flints_precision(monkeypatch):
    pytest.importorskip("numpy")
    monkeypatch.setattr(flint.ctx, "prec", 4)
    theta = R(10**400 + 1, 3 * 10**400)
    assert mc.families.fgm(theta).numpy_density()(0.1, 0.2) == pytest.approx(1 + 0.8 * 0.6 / 3, 1e-14)
