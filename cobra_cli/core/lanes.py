"""Explicit vector arithmetic for kernels: `LANES` neighbouring cells of a row as one value.

LLVM leaves a loop scalar when it updates two rows of one matrix, as it cannot tell that they
differ. These few operations spell the vectors out; LLVM maps them to whatever the CPU has.
Rows must be contiguous, with a width that is a multiple of `LANES`. Nothing is bounds-checked.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 16

# Numba supplies an intrinsic's first argument, which its type hints do not say.
intrinsic: Any = extending.intrinsic
_INDEX = ir.IntType(32)
_FLAGS = ("contract",)


class Vector(types.Type):
    """`LANES` floats of one precision."""

    def __init__(self, element: types.Float) -> None:
        self.element = element
        super().__init__(name=f"Vector({element})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, LANES))


def _cell(context: Any, builder: Any, kind: Any, matrix: Any, indices: list[Any]) -> Any:
    array = context.make_array(kind)(context, builder, matrix)
    cell = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(cell, context.get_value_type(Vector(kind.dtype)).as_pointer())


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    indices = [context.cast(builder, arguments[i], signature.args[i], types.intp) for i in (1, 2)]
    return _cell(context, builder, signature.args[0], arguments[0], indices)


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(lanes))(lanes))


@intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """The cells of `row` from `column` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.load(address, align=matrix.dtype.bitwidth // 8)

    return (Vector(matrix.dtype)(matrix, row, column), generate) if matrix.layout == "C" else None


@intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, vector: Any) -> Any:
    """Overwrite the cells of `row` from `column` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        builder.store(arguments[3], address, align=matrix.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return (types.void(matrix, row, column, vector), generate) if matrix.layout == "C" else None


@intrinsic
def repeat(_: Any, number: Any) -> Any:
    """`number` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        empty = context.get_value_type(signature.return_type)(None)
        return _shuffle(
            builder, builder.insert_element(empty, arguments[0], _INDEX(0)), [0] * LANES
        )

    return Vector(number)(number), generate


@intrinsic
def widen(_: Any, vector: Any) -> Any:
    """The same lanes in double precision."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fpext(arguments[0], context.get_value_type(signature.return_type))

    return Vector(types.float64)(vector), generate


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, half = arguments[0], LANES // 2
        while half:
            low, high = list(range(half)), list(range(half, 2 * half))
            sums = builder.fadd(_shuffle(builder, sums, low), _shuffle(builder, sums, high))
            half //= 2
        return builder.extract_element(sums, _INDEX(0))

    return vector.element(vector), generate


@intrinsic
def transpose_tile(_: Any, source: Any, row: Any, column: Any, target: Any) -> Any:
    """Copy the square of `LANES` cells a side at `row`, `column` to its mirror in `target`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        top, left = (
            context.cast(builder, arguments[i], signature.args[i], types.intp) for i in (1, 2)
        )
        align, half = source.dtype.bitwidth // 8, LANES // 2

        def line(kind: Any, matrix: Any, first: Any, offset: int, start: Any) -> Any:
            return _cell(
                context, builder, kind, matrix, [builder.add(first, first.type(offset)), start]
            )

        lines = [
            builder.load(line(source, arguments[0], top, k, left), align=align)
            for k in range(LANES)
        ]
        # Riffling the two halves together, once for each bit of an index, transposes the square.
        riffles = [
            ir.VectorType(_INDEX, LANES)([start + k // 2 + LANES * (k % 2) for k in range(LANES)])
            for start in (0, half)
        ]
        for _ in range(LANES.bit_length() - 1):
            lines = [
                builder.shuffle_vector(lines[k], lines[k + half], riffle)
                for k in range(half)
                for riffle in riffles
            ]
        for k, vector in enumerate(lines):
            builder.store(vector, line(target, arguments[3], left, k, top), align=align)
        return context.get_dummy_value()

    alike = source.layout == target.layout == "C" and source.dtype == target.dtype
    return (types.void(source, row, column, target), generate) if alike else None


def _define_operator(function: Any, instruction: str) -> None:
    def result_type(first: Any, second: Any) -> Any:
        return first if isinstance(first, Vector) and first == second else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=_FLAGS)

    type_callable(function)(lambda context: result_type)
    lower_builtin(function, Vector, Vector)(generate)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
