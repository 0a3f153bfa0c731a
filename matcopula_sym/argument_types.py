"""The names that public signatures use for what they accept."""

import os
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

#: Text in any notation, a number, or a SymPy expression. 0.1 means 1/10.
Expression: TypeAlias = str | int | float | Fraction | Decimal | sp.Expr
#: Expressions in t.
Functions: TypeAlias = Iterable[Expression]
#: Names such as ["f", "g"] or "f, g", or SymPy Functions.
FunctionNames: TypeAlias = str | Iterable[str | type[sp.Function]]
#: Rows of expressions, a SymPy matrix, a NumPy array, or text.
Matrix: TypeAlias = str | Iterable[Iterable[Expression]] | sp.MatrixBase
#: Text such as "0 < a < 1" or "n in N", or a SymPy Boolean.
Condition: TypeAlias = str | bool | Boolean
#: An Interval, a finite set or a union of them; a pair; text such as "[a, b)"; or one value.
Range: TypeAlias = sp.Set | Sequence[Expression] | Expression
#: A symbol, or its name in any spelling.
Parameter: TypeAlias = str | sp.Symbol
Values: TypeAlias = Mapping[Parameter, Expression]
Ranges: TypeAlias = Mapping[Parameter, Range]
#: Pairs, an n × 2 array, or a data frame of two columns.
Pairs: TypeAlias = Iterable[Iterable[Expression]]
#: `None` lifts the limit.
Seconds: TypeAlias = float | None
FilePath: TypeAlias = str | os.PathLike[str]
Certificate: TypeAlias = Mapping[str, Any]

# NumPy and Matplotlib are optional, so their types are named here without being imported.
Array: TypeAlias = Any
Axes: TypeAlias = Any
#: Whatever `numpy.random.default_rng` takes.
Seed: TypeAlias = Any
