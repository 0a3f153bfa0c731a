import pickle

import mpmath
import pytest
import sympy as sp
from reference import k, same, t, u, v
from sympy import Rational as R
from sympy import sqrt

import matcopula_sym as mc
from matcopula_sym.exact.balls import ball
from matcopula_sym.precision import working_bits

EXAMPLE_2 = ["1", "1 - 4t + 3t^2", "2t - 3t^2"]
READY = {
    "legendre": mc.bases.legendre(4),
    "bernstein": mc.bases.bernstein(4),
    "checkerboard": mc.bases.checkerboard(3),
    "haar": mc.bases.haar(4),
    "trigonometric": mc.bases.trigonometric(4),
    "cosine": mc.bases.cosine(3),
    "bspline": mc.bases.bspline(4, 2),
}


def quadrature(expr):
    function = sp.lambdify(t, expr, "mpmath")
    return mpmath.quad(function, mpmath.linspace(0, 1, 13))


def independent_inverse_root(gram, digits):
    with mpmath.workdps(2 * digits):
        values, vectors = mpmath.eigsy(mpmath.matrix(sp.N(gram, 2 * digits).tolist()))
        return vectors * mpmath.diag([1 / mpmath.sqrt(x) for x in values]) * vectors.T


@pytest.mark.parametrize("name", READY)
def test_matrices_match_their_definitions(name):
    basis = READY[name]
    psi, primitive = basis.functions, basis.primitive()
    pairs = [
        (psi, sp.eye(basis.size)[:, 0]),
        (t * psi, basis.mu()),
        (psi * psi.T, basis.gram()),
        (primitive * psi.T, basis.theta()),
    ]
    for integrand, found in pairs:
        assert all(abs(quadrature(f) - sp.N(x)) < 1e-12 for f, x in zip(integrand, found))
    assert (basis.gram() == sp.eye(basis.size)) == (name in ("legendre", "haar", "trigonometric", "cosine"))


def test_example_two():
    basis = mc.Basis(EXAMPLE_2)
    assert basis.gram()[1:, 1:] == sp.Matrix([[R(2, 15), R(1, 30)], [R(1, 30), R(2, 15)]])
    diagonal, off = (sqrt(6) + sqrt(10)) / 2, (sqrt(6) - sqrt(10)) / 2
    assert basis.gram_inv_sqrt() == sp.Matrix([[1, 0, 0], [0, diagonal, off], [0, off, diagonal]])
    assert (basis.gram_sqrt() ** 2).expand() == basis.gram()


@pytest.mark.parametrize("p", [2, 3, 5, 8])
def test_omega_of_the_checkerboard_partition(p):
    xi = [sp.Piecewise((1, (t >= R(i, p)) & (t < R(i + 1, p))), (0, True)) for i in range(p)]
    h = sp.Matrix(p, p, lambda i, j: 1 if i in (0, j) else -1 if j == 0 else 0)
    b = 1 / sqrt(p)
    g = (p - 2 + b) / (p - 1)
    omega = sp.Matrix(p, p, lambda i, j: b if i == 0 else -b if j == 0 else g if i == j else g - 1) / b
    assert (mc.Basis.from_partition(xi).gram_inv_sqrt() * h - omega).expand() == sp.zeros(p)


@pytest.mark.parametrize("p", [4, 6, 16])
def test_bernstein_inverse_root_to_fifty_digits(p):
    basis = mc.bases.bernstein(p)
    root, wanted = basis.gram_inv_sqrt(), independent_inverse_root(basis.gram(), 60)
    assert not root.has(sp.I) and not root.atoms(sp.Float)
    ours, sympys = mc.evalf(root, 50), sp.N(root, 50)
    with mpmath.workdps(70):
        for i in range(p):
            for j in range(p):
                for found in (ours[i, j], mpmath.mpf(str(sympys[i, j]))):
                    assert abs(found - wanted[i, j]) <= abs(wanted[i, j]) * mpmath.mpf("1e-49") + 1e-80
    copula = mc.families.bernstein(sp.eye(p))
    assert copula.orthonormal().kendall_tau() == copula.kendall_tau()
    assert copula.orthonormal().spearman_rho() == copula.spearman_rho() == R(p - 1, p + 1)


@pytest.mark.parametrize(
    "functions", [["t", "exp(t)"], ["t", "sin(pi t)", "t^2"], ["sqrt(2) t", "t^2", "sqrt(t)"]], ids=str
)
def test_inverse_root_of_an_irrational_gram_matrix(functions):
    basis = mc.Basis.centered(functions)
    wanted, found = independent_inverse_root(basis.gram(), 40), mc.evalf(basis.gram_inv_sqrt(), 30)
    with mpmath.workdps(40):
        assert mpmath.norm(found - wanted) < 1e-28 * mpmath.norm(wanted)


def test_a_verdict_on_a_root_entry_never_rests_on_quadrature(monkeypatch):
    with mc.integration_timeout(0.001):
        entry = mc.Basis.centered(["t", "sin(pi t)", "t^t"]).gram_sqrt()[1, 1]
    assert entry.has(sp.Integral) and 0 < mc.evalf(entry, 10) < 1
    calls = []
    monkeypatch.setattr(
        "matcopula_sym.numerics.tanh_sinh.estimate_integral", lambda *given: calls.append(given)
    )
    with working_bits(70):
        assert not ball(entry) > 1 and not calls


def test_inverse_root_with_a_parameter():
    basis = mc.Basis.centered([t, t**k])
    wanted = independent_inverse_root(mc.Basis.centered([t, t**3]).gram(), 30)
    with mpmath.workdps(40):
        assert mpmath.norm(mc.evalf(basis.gram_inv_sqrt().subs(k, 3), 25) - wanted) < 1e-20


@pytest.mark.parametrize("method", ["symmetric", "gram_schmidt"])
def test_orthonormal_coordinates(method):
    copula = mc.families.bernstein(
        [[0, R(1, 2), R(1, 2), 0], [1, 0, 0, 0], [0, R(1, 2), 0, R(1, 2)], [0, 0, R(1, 2), R(1, 2)]]
    )
    other = copula.orthonormal(method)
    phi, matrix = sp.N(other.basis.functions, 30), sp.N(other.matrix, 30)
    assert all(abs(quadrature(f) - x) < 1e-12 for f, x in zip(phi * phi.T, sp.eye(4)))
    x, y = R(1, 3), R(4, 5)
    assert abs((phi.subs(t, x).T * matrix * phi.subs(t, y))[0] - copula.density(x, y)) < 1e-20
    rebuilt = mc.MatrixCopula(other.basis, other.matrix)
    assert rebuilt.kendall_tau() == copula.kendall_tau()
    assert other.basis.contains(other.matrix).status == "proved"


def test_kernel_reproduces_the_basis():
    basis = mc.Basis(EXAMPLE_2)
    for f in basis.functions:
        assert same(sp.integrate(basis.kernel() * f.subs(t, v), (v, 0, 1)), f.subs(t, u))


def test_bsplines_meet_checkerboard_and_bernstein():
    assert mc.bases.bspline(5, 0) == mc.bases.checkerboard(5)
    assert mc.bases.bspline(5, 4) == mc.bases.bernstein(5) != mc.bases.bspline(5, 3)


@pytest.mark.parametrize(
    "basis, status",
    [
        (mc.bases.haar(8), "proved"),
        (mc.bases.checkerboard(5).orthonormal(), "proved"),
        (mc.bases.legendre(4), "refuted"),
        (mc.bases.trigonometric(5), "refuted"),
    ],
)
def test_identity_membership(basis, status):
    assert basis.contains(sp.eye(basis.size)).status == status


@pytest.mark.parametrize(
    "functions, message",
    [
        (["2", "1-2t"], "first function must be 1"),
        (["1", "1 - 4t + 3t^3"], "function 2.*integral -1/4"),
        (["1", "1-2t", "3-6t"], r"psi_3 = 3\*psi_2"),
        (["1", "sin(2 pi t)^2 - 1/2", "cos(4 pi t)"], "dependent"),
        (["1", "sqrt(t - 1/2)"], "not real"),
        (["1", "1/sqrt(t) - 2"], "not square-integrable"),
        (["1", "1/(t - 1/2)"], "square-integrable"),
        ([1, sp.I * (1 - 2 * t)], "not real"),
        ([1, float("nan")], "NaN"),
        ([], "empty"),
    ],
)
def test_bad_bases(functions, message):
    with pytest.raises(mc.InputError, match=message):
        mc.Basis(functions)


@pytest.mark.parametrize(
    "basis", [*READY.values(), mc.bases.bernstein(4).orthonormal()], ids=[*READY, "rooted"]
)
def test_a_basis_is_a_value(basis):
    copy = pickle.loads(pickle.dumps(basis))
    assert copy == basis and hash(copy) == hash(basis) and repr(copy).startswith("Basis(")
    with pytest.raises(AttributeError):
        basis.size = 3
