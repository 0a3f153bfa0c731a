"""From a formula with symbolic limits or powers to its general terms.

>>> n = sp.Symbol("n", integer=True, positive=True)
>>> (term,) = terms_of((1 + u * v) ** n, Scope().given(n - 1))
>>> term.coefficient.func, term.factors[0].power == term.scope.indices[0]
(binomial, True)
"""

from collections.abc import Iterable, Iterator

import sympy as sp
from sympy.core.relational import Relational

from ... import limits
from ...errors import NotSeparableError
from ...exact.conditions import negated
from ...reading.symbols import u, v
from .closed_sums import factored
from .kernels import divided_out
from .scopes import Scope, whole_multiple
from .terms import ONE, ZERO, Factor, Term, X, cut, merged, times_factor

_SWITCHES = (sp.Piecewise, sp.Abs, sp.Min, sp.Max, sp.Heaviside, sp.sign, sp.KroneckerDelta)


def terms_of(expr: sp.Expr, sizes: Scope) -> list[Term]:
    return times([Term(sizes)], expr)


def times(terms: Iterable[Term], expr: sp.Expr) -> list[Term]:
    found = merged(part for term in terms for part in _times(term, expr))
    limits.TERMS.check(20 * len(found))
    return found


def _refusal(expr: sp.Basic) -> NotSeparableError:
    if expr.has(u) != expr.has(v):
        return NotSeparableError(
            f"the breaks of {str(expr)[:120]} are not found at a symbolic size; set the size"
        )
    return NotSeparableError(f"{str(expr)[:120]} is not a sum of products f(u)*g(v) for every size")


def _holding(term: Term, test: sp.Basic) -> Iterator[Term]:
    """Disjoint parts, up to lines."""
    if isinstance(test, sp.And):
        for part in _holding(term, test.args[0]):
            yield from _holding(part, sp.And(*test.args[1:]))
    elif isinstance(test, sp.Or):
        yield from _holding(term, test.args[0])
        for part in _holding(term, negated(test.args[0])):
            yield from _holding(part, sp.Or(*test.args[1:]))
    elif isinstance(test, Relational):
        yield from _holding_relation(term, test)
    elif isinstance(test, sp.Not | sp.ITE):
        yield from _holding(term, test.to_nnf())
    elif test is sp.true:
        yield term
    elif test is not sp.false:
        raise _refusal(test)


def _holding_relation(term: Term, test: Relational) -> Iterator[Term]:
    gap = test.lhs - test.rhs
    steps = [x for x in gap.atoms(sp.floor, sp.ceiling) if x.has(u, v)]
    if isinstance(test, sp.Eq | sp.Ne) and len(steps) == 1 and gap.coeff(steps[0]) in (1, -1):
        whole, x = sp.expand(steps[0] - gap / gap.coeff(steps[0])), steps[0].args[0]
        if not whole.is_integer:
            raise _refusal(test)
        low = whole - int(isinstance(steps[0], sp.ceiling))
        inside = sp.And(x >= low, x < low + 1)
        yield from _holding(term, inside if isinstance(test, sp.Eq) else negated(inside))
    elif gap.has(u, v):
        (side, x), *more = ((side, x) for side, x in enumerate((u, v)) if gap.has(x))
        if more or steps or (rate := gap.diff(x)).has(x) or term.scope.signs(rate) not in ({1}, {-1}):
            raise _refusal(test)
        if isinstance(test, sp.Eq | sp.Ne):
            yield from [term] * isinstance(test, sp.Ne)
        else:
            is_above = term.scope.is_positive(rate) == (test.rel_op in (">", ">="))
            yield from cut(term, side, -gap.xreplace({x: ZERO}) / rate, is_above)
    elif isinstance(test, sp.Eq | sp.Ne):
        parts = term.scope.by_zero(gap)
        yield from (term.scaled(ONE, s) for s, is_zero in parts if is_zero == isinstance(test, sp.Eq))
    else:
        scopes = term.scope.where(test.gts - test.lts, strictly=test.rel_op in "<>")
        yield from (term.scaled(ONE, scope) for scope in scopes)


def _can_switch(node: sp.Expr, scope: Scope) -> bool:
    """Is it a case on the variables, or on the indices alone?"""
    cases = node.rewrite(sp.Piecewise)
    if not isinstance(cases, sp.Piecewise):
        return False
    gaps = [test.lhs - test.rhs for _, cond in cases.args for test in cond.atoms(Relational)]
    on_indices = all(whole_multiple(sp.numer(sp.together(gap))) is not None for gap in gaps)
    return any(gap.has(u, v) for gap in gaps) or (on_indices and any(gap.has(*scope.indices) for gap in gaps))


def _first_switch(expr: sp.Expr, scope: Scope) -> sp.Expr | None:
    """The innermost, unless a sum inside binds an index of it."""
    bound = {span[0] for node in expr.atoms(sp.Sum, sp.Product, sp.Integral) for span in node.limits}
    nodes = (x for x in sp.postorder_traversal(expr) if isinstance(x, _SWITCHES) and not x.has(*bound))
    return next((node for node in nodes if _can_switch(node, scope)), None)


def _by_cases(term: Term, expr: sp.Expr, node: sp.Expr) -> Iterator[Term]:
    rest = [term]
    for value, test in node.rewrite(sp.Piecewise).args:
        if (case := expr.xreplace({node: value})) != 0:
            yield from times((part for x in rest for part in _holding(x, test)), case)
        rest = [part for x in rest for part in _holding(x, negated(test))]
    if rest:
        raise _refusal(node)


def _of_sum(term: Term, node: sp.Sum) -> Iterator[Term]:
    *inner, (index, first, last) = node.limits
    if not (first.is_integer and last.is_integer):
        raise _refusal(node)
    fresh = sp.Dummy(integer=True)
    body = (sp.Sum(node.function, *inner) if inner else node.function).xreplace({index: fresh})
    if not (scope := term.scope.with_index(fresh, first, last)).is_empty:
        yield from _times(term.scaled(ONE, scope), body)


def _of_wave(term: Term, node: sp.Expr) -> Iterator[Term]:
    angle = sp.expand(node.args[0])
    side = int(not angle.has(u))
    rate = angle.diff((u, v)[side])
    rest, wave = sp.expand(angle - rate * (u, v)[side]), node.func
    parts = {
        sp.exp: [(sp.exp, sp.exp(rest))],
        sp.cos: [(sp.cos, sp.cos(rest)), (sp.sin, -sp.sin(rest))],
        sp.sin: [(sp.sin, sp.cos(rest)), (sp.cos, sp.sin(rest))],
    }[wave]
    for own, remaining in parts:
        if remaining != 0:
            yield from times(times_factor(term, side, Factor(wave=own, frequency=rate)), remaining)


def _as_factor(base: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, Factor] | None:
    """(c, f) with base = c·f, if f is x^a, 1 − x^α or −log x."""
    constant, rest = base.as_independent(x, as_Add=True)
    scale, moving = rest.as_independent(x, as_Add=False)
    root, exponent = sp.powsimp(moving).as_base_exp()
    if constant == 0 and moving == sp.log(x):
        return -scale, Factor(alpha=ZERO, copower=ONE)
    if root != x or exponent.has(x):
        return None
    if constant == 0:
        return scale, Factor(power=exponent)
    return (constant, Factor(alpha=exponent, copower=ONE)) if constant + scale == 0 else None


def _of_power(term: Term, base: sp.Expr, exponent: sp.Expr) -> Iterator[Term] | None:
    """With an exponent that is free of the variables, and no small whole number."""
    parts = sp.Mul.make_args(base if base.is_Mul else factored(base))
    is_whole = exponent.is_integer
    if base.is_Pow and not base.exp.has(u, v) and (is_whole or _is_plain(base.base)):
        return _of_power(term, base.base, sp.expand(base.exp * exponent))
    for side, x in enumerate((u, v)):
        if not base.has((v, u)[side]) and (found := _as_factor(base, x)):
            scale, f = found
            if is_whole or term.scope.is_positive(scale):
                f = f._replace(power=sp.expand(f.power * exponent), copower=f.copower * exponent)
                return times_factor(term.scaled(scale**exponent), side, f)
    if (len(parts) > 1 or parts[0].is_Pow) and not base.is_Pow:
        parts = parts if is_whole else _with_plain_signs(parts)
        if is_whole or all(_is_plain(x) if x.has(u, v) else term.scope.is_positive(x) for x in parts):
            terms = [term]
            for part in parts:
                terms = times(terms, sp.Pow(part, exponent, evaluate=not part.has(u, v)))
            return iter(terms)
    if base.is_Add and is_whole and term.scope.is_nonnegative(exponent):
        first, rest = base.as_independent(u, v, as_Add=True)
        first, rest = (first, rest) if first != 0 else base.as_two_terms()
        k = sp.Dummy(integer=True)
        chosen = term.scaled(sp.binomial(exponent, k), term.scope.with_index(k, ZERO, exponent))
        return iter(times(times([chosen], first ** (exponent - k)), rest**k))
    return None


def _with_plain_signs(parts: tuple[sp.Expr, ...]) -> tuple[sp.Expr, ...]:
    """x − 1 as 1 − x."""
    turned = [x for x in parts if x.has(u, v) and not _is_plain(x) and _is_plain(-x)]
    constant = sp.Mul(*(x for x in parts if not x.has(u, v))) * (-1) ** len(turned)
    return constant, *(-x if x in turned else x for x in parts if x.has(u, v))


def _is_plain(expr: sp.Expr) -> bool:
    """Is it x^a, 1 − x^α or −log x, or a power of one, so that powers of it multiply out?"""
    base = expr.base if expr.is_Pow and not expr.exp.has(u, v) else expr
    found = None if base.has(u) == base.has(v) else _as_factor(base, u if base.has(u) else v)
    return found is not None and bool(found[0].is_positive)


def _is_linear(angle: sp.Expr) -> bool:
    return not any(angle.diff(x).has(u, v) for x in (u, v))


def _times(term: Term, expr: sp.Expr) -> Iterable[Term]:
    if not expr.has(u, v, sp.Sum, *_SWITCHES):
        return [term.scaled(expr)] * (expr != 0)
    if expr.is_Add:
        return [part for summand in expr.args for part in _times(term, summand)]
    if isinstance(expr, sp.Sum):
        return _of_sum(term, expr)
    expr = divided_out(expr, term.scope)
    base, exponent = expr.args if expr.is_Pow else (expr, ONE)
    if expr.is_Mul or (expr.is_Pow and exponent.is_Integer and exponent > 0):
        terms = [term]
        for part in expr.args if expr.is_Mul else [base] * int(exponent):
            terms = times(terms, part)
        return terms
    if (node := _first_switch(expr, term.scope)) is not None:
        return _by_cases(term, expr, node)
    if not expr.has(u, v):
        return [term.scaled(expr)]
    if isinstance(expr, sp.sinh | sp.cosh):
        return _times(term, expr.rewrite(sp.exp))
    if isinstance(expr, sp.sin | sp.cos | sp.exp) and _is_linear(expr.args[0]):
        return _of_wave(term, expr)
    if not exponent.has(u, v) and (found := _of_power(term, base, exponent)) is not None:
        return found
    if (expr.has(u) and expr.has(v)) or any(
        x.has(u, v) for x in expr.atoms(sp.floor, sp.ceiling, *_SWITCHES)
    ):
        raise _refusal(expr)
    return times_factor(term, int(expr.has(v)), Factor(other=expr.xreplace({u: X, v: X})))
