"""The positive square root of a Gram matrix whose entries are not known.

>>> symmetric_root(sp.Matrix([[5, 4], [4, 5]]), False)
Matrix([
[2, 1],
[1, 2]])
"""

import sympy as sp


def symmetric_root(gram: sp.MatrixBase, inverse: bool) -> sp.ImmutableMatrix | None:
    """Of the matrix or of its inverse; `None` if a block is larger than 2 × 2."""
    root = sp.zeros(gram.rows)
    for block in gram.connected_components():
        if len(block) > 2:
            return None
        i, j = block[0], block[-1]
        if i == j:
            root[i, i] = gram[i, i] ** (-sp.S.Half if inverse else sp.S.Half)
            continue
        a, b, d = gram[i, i], gram[i, j], gram[j, j]
        size = sp.sqrt(a * d - b**2)
        scale = sp.sqrt(a + d + 2 * size)
        if inverse:
            a, b, d, scale = d, -b, a, scale * size
        root[i, i], root[j, j] = (a + size) / scale, (d + size) / scale
        root[i, j] = root[j, i] = b / scale
    return sp.ImmutableMatrix(root)
