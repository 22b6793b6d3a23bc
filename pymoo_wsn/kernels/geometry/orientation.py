"""Which side of a line a point lies on, with a sign that is always right.

Lines that nearly coincide cross at a point that rounding can move anywhere along them. With exact differences and an
accurate cross product, all who ask find the same point, and lines that do coincide are known to.
"""

import math
from typing import Any

from numba.extending import intrinsic

from pymoo_wsn.kernels.jit import step


@intrinsic
def _fused_multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    return a(a, b, c), lambda context, builder, signature, args: builder.fma(*args)


@step
def cross(ax: float, ay: float, bx: float, by: float) -> float:
    """The cross product to within two units in its last place, by Kahan's method; so it is 0 only if it truly is."""
    product = ay * bx
    return _fused_multiply_add(ax, by, -product) + _fused_multiply_add(-ay, bx, product)


@step
def snapping_offset(size: float) -> float:
    """For `snapped`, where coordinates are at most ``size`` from 0."""
    return 3 * 2.0 ** math.ceil(math.log2(size))


@step
def snapped(coordinate: float, offset: float) -> float:
    """The nearest point of a lattice so fine that only rounding is lost, and on which differences are exact."""
    return coordinate + offset - offset
