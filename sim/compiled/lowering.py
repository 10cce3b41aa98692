"""How Numba reads the tables and bundles of `sim/tables/arrays.py`.

Numba's own arrays and named tuples are passed by value, with seven words for each array. A helper
that takes a whole shop then has hundreds of arguments, and takes a second to compile. Here a bundle
is one pointer and a vector is a pointer and a length, so that there is little code to compile.

Vectors offer `len`, indices and slices from 0 up, and nothing else. An index is checked only if the
environment variable NUMBA_BOUNDSCHECK is 1. This module uses Numba's low-level extension API:
https://numba.readthedocs.io/en/stable/extending/low-level.html
"""

import operator
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, config, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

from ..tables.arrays import Bundle, Form, dtype_of, forms_of

_WORD = ir.IntType(64)


class BundleType(types.Type):  # type: ignore[misc]
    """Numba's type for one subclass of `Bundle`."""

    def __init__(self, bundle: type) -> None:
        self.forms = forms_of(bundle)
        super().__init__(f"{bundle.__module__}.{bundle.__name__}")


class ArrayType(types.Type):  # type: ignore[misc]
    """Numba's type for a vector, or with two `axes` for a matrix, whose rows are vectors."""

    def __init__(self, item: types.Type, axes: int) -> None:
        self.item = item
        self.axes = axes
        super().__init__(f"{item}[{axes}]")


def numba_type(form: Form) -> types.Type:
    """The type that compiled code sees for a field or an argument."""
    if issubclass(form.item, Bundle):
        return BundleType(form.item)
    item = types.boolean if form.item is bool else numba.from_dtype(dtype_of(form.item))
    return ArrayType(item, form.axes) if form.axes else item


@register_model(BundleType)
class _BundleModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@register_model(ArrayType)
class _ArrayModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: ArrayType) -> None:
        shape = [("length", types.int64), ("width", types.int64)][: kind.axes]
        super().__init__(manager, kind, [("data", types.CPointer(kind.item)), *shape])


@unbox(BundleType)
def _unbox_bundle(kind: BundleType, bundle: Any, call: Any) -> NativeValue:
    address = call.pyapi.object_getattr_string(bundle, "address")
    pointer = call.builder.bitcast(call.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    call.pyapi.decref(address)
    return NativeValue(pointer, is_error=call.pyapi.c_api_error())


@unbox(ArrayType)
def _unbox_vector(kind: ArrayType, array: Any, call: Any) -> NativeValue:
    """The caller answers for a contiguous NumPy array of the right type."""
    numpy_type = types.Array(kind.item, 1, "C")
    native = call.unbox(numpy_type, array)
    fields = call.context.make_helper(call.builder, numpy_type, native.value)
    vector = _joined(call.context, call.builder, kind, [fields.data, fields.nitems])
    return NativeValue(vector, is_error=native.is_error)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = BundleType

    def generic_resolve(self, bundle: BundleType, name: str) -> types.Type | None:
        """The type of a bundle's field."""
        return numba_type(bundle.forms[name]) if name in bundle.forms else None


@lower_getattr_generic(BundleType)
def _field(context: Any, builder: Any, bundle: BundleType, pointer: Any, name: str) -> Any:
    earlier = list(bundle.forms.values())[: list(bundle.forms).index(name)]
    offset = sum(form.size for form in earlier)
    kind = numba_type(bundle.forms[name])
    if isinstance(kind, BundleType):
        return builder.gep(pointer, [_WORD(offset)])

    def word(index: int, of_type: Any) -> Any:
        cell = builder.gep(pointer, [_WORD(offset + index)])
        value = builder.load(builder.bitcast(cell, of_type.as_pointer()))
        # A bundle is frozen, so LLVM need not read the word again after each write to an array.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    native = context.get_value_type(kind)
    if isinstance(kind, ArrayType):
        parts = [word(index, part) for index, part in enumerate(native.elements)]
        return _joined(context, builder, kind, parts)
    if kind == types.boolean:
        return builder.trunc(word(0, _WORD), native)
    return word(0, native)


@type_callable(len)
def _type_of_length(_: Any) -> Any:
    return lambda array: types.int64 if isinstance(array, ArrayType) else None


@lower_builtin(len, ArrayType)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


@type_callable(operator.getitem)
def _type_of_item(_: Any) -> Any:
    def typer(array: types.Type, index: types.Type) -> types.Type | None:
        if not isinstance(array, ArrayType):
            return None
        if isinstance(index, types.SliceType):
            return array if array.axes == 1 else None
        return array.item if array.axes == 1 else ArrayType(array.item, 1)

    return typer


@lower_builtin(operator.getitem, ArrayType, types.Integer)
def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    cell = _cell(context, builder, signature, arguments)
    if kind.axes == 1:
        return context.unpack_value(builder, kind.item, cell)
    width = builder.extract_value(arguments[0], 2)
    return _joined(context, builder, signature.return_type, [cell, width])


@lower_builtin(operator.getitem, ArrayType, types.SliceType)
def _slice(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data, length = cgutils.unpack_tuple(builder, arguments[0], 2)
    bounds = context.make_helper(builder, signature.args[1], arguments[1])
    stop = builder.select(builder.icmp_signed("<", bounds.stop, length), bounds.stop, length)
    parts = [builder.gep(data, [bounds.start]), builder.sub(stop, bounds.start)]
    return _joined(context, builder, signature.return_type, parts)


@type_callable(operator.setitem)
def _type_of_store(_: Any) -> Any:
    return lambda array, index, value: types.none if isinstance(array, ArrayType) else None


@lower_builtin(operator.setitem, ArrayType, types.Integer, types.Any)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item = signature.args[0].item
    value = context.cast(builder, arguments[2], signature.args[2], item)
    context.pack_value(builder, item, value, _cell(context, builder, signature, arguments))
    return context.get_dummy_value()


def _cell(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of a vector's item, or of the first item in a matrix's row."""
    data, length, *width = cgutils.unpack_tuple(builder, arguments[0], 1 + signature.args[0].axes)
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    if config.BOUNDSCHECK:
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, length)):
            message = f"an index is out of range in {builder.function.name}"
            context.call_conv.return_user_exc(builder, IndexError, (message,))
    return builder.gep(data, [builder.mul(index, width[0]) if width else index], inbounds=True)


def _joined(context: Any, builder: Any, kind: ArrayType, parts: list[Any]) -> Any:
    """An array from its address and its shape."""
    array = context.get_value_type(kind)(ir.Undefined)
    for index, part in enumerate(parts):
        array = builder.insert_value(array, part, index)
    return array
