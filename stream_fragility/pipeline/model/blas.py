"""SciPy's BLAS and LAPACK, callable from Numba kernels that stay cacheable.

A ctypes pointer in a kernel defeats Numba's disk cache, and `np.dot` offers neither symmetric
products nor sub-matrices. So the routines are registered as named symbols and called by name.
"""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

NO, TRANSPOSE, LOWER, UPPER, RIGHT, UNIT = map(ord, "NTLURU")


def _routine(library: str, name: str) -> Any:
    """A Fortran routine that takes one tuple: arrays by their first element, the rest by value."""
    symbol = f"stream_fragility_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    pointer = ir.IntType(8).as_pointer()

    def address(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Array):
            return builder.bitcast(context.make_array(kind)(context, builder, value).data, pointer)
        if isinstance(kind, types.Integer):  # also the option letters: their low byte comes first
            value = context.cast(builder, value, kind, types.int32)
        return builder.bitcast(cgutils.alloca_once_value(builder, value), pointer)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args[0], cgutils.unpack_tuple(builder, values[0]), strict=True)
        addresses = [address(context, builder, kind, value) for kind, value in pairs]
        shape = ir.FunctionType(ir.VoidType(), [pointer] * len(addresses))
        builder.call(cgutils.get_or_insert_function(builder.module, shape, symbol), addresses)
        return context.get_dummy_value()

    return intrinsic(lambda _context, arguments: (types.void(arguments), generate))


dgemm = _routine("blas", "dgemm")
dsyrk = _routine("blas", "dsyrk")
dtrsm = _routine("blas", "dtrsm")
dgetrf = _routine("lapack", "dgetrf")
