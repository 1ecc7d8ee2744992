"""Arrays in a GPU's memory, shared with CuPy, PyTorch and JAX by DLPack."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from . import _core
from ._data import broadcast_result
from ._grid import Array, real_array

# DLPack's device types, and its names for two streams.
_CPU, _CUDA, _MANAGED = 1, 2, 13
_LEGACY_STREAM, _NO_STREAM = 1, -1


class DeviceArray:
    """A float64 result on the solver's GPU, or on the host where there is none.

    Hand it to your library's `from_dlpack`, which shares the memory and orders its stream after the solver's.
    """

    def __init__(self, link: Link, shape: tuple[int, ...], tensor: Any) -> None:
        self._link, self._tensor = link, tensor
        self.shape = shape

    def __repr__(self) -> str:
        kind, number = self.__dlpack_device__()
        return f"<sfe.DeviceArray of shape {self.shape} on {'the host' if kind == _CPU else f'CUDA device {number}'}>"

    def __dlpack_device__(self) -> tuple[int, int]:
        return self._link.device

    def __dlpack__(
        self,
        *,
        stream: int | None = None,
        max_version: tuple[int, int] | None = None,
        dl_device: tuple[int, int] | None = None,
        copy: bool | None = None,
    ) -> Any:
        if dl_device is not None and tuple(dl_device) != self._link.device:
            if dl_device[0] != _CPU or copy is False:
                raise BufferError("a DeviceArray can go only to the host, and only as a copy")
            on_host: Any = self._link.to_host(self)
            return on_host.__dlpack__(max_version=max_version) if max_version else on_host.__dlpack__()
        source = self._link.copy_of(self) if copy else self
        if stream != _NO_STREAM:
            self._link.core.order_before(stream or _LEGACY_STREAM)
        return source._tensor.__dlpack__(max_version=max_version)


def on_device(array: object) -> bool:
    """Whether an array is one that must not be read through NumPy."""
    where = getattr(array, "__dlpack_device__", None)
    return isinstance(array, DeviceArray) or (where is not None and where()[0] in (_CUDA, _MANAGED))


class Link:
    """A solver's GPU and stream. Nothing is started until an array needs them."""

    def __init__(self, options: _core.Options) -> None:
        self._options = options

    @cached_property
    def core(self) -> _core.DeviceLink:
        return _core.DeviceLink(self._options)

    @cached_property
    def device(self) -> tuple[int, int]:
        kind, number = self.core.device()
        return kind, number

    def empty(self, shape: tuple[int, ...]) -> DeviceArray:
        return DeviceArray(self, shape, self.core.empty(shape))

    def view(self, address: int, shape: tuple[int, ...]) -> DeviceArray:
        return DeviceArray(self, shape, self.core.view(address, shape))

    def borrow(
        self, array: Any, what: str, shape: tuple[int, ...] | None = None, *, writable: bool = False
    ) -> _core.Borrowed:
        """An array's own memory, which the solver's stream may use from now on."""
        if not hasattr(array, "__dlpack__"):
            raise _core.InputError(f"{what} must be an array that has __dlpack__")
        kind, number = array.__dlpack_device__()
        if (_CUDA if kind == _MANAGED else kind, number) != self.device:
            places = ("the host" if own == _CPU else f"GPU {index}" for own, index in ((kind, number), self.device))
            raise _core.InputError("{} is on {}, but the solver's arrays are on {}".format(what, *places))
        stream = None if kind == _CPU else self.core.stream()
        try:
            capsule = array.__dlpack__(stream=stream, max_version=(1, 0))
        except TypeError:
            # A producer from before DLPack 1.0.
            capsule = array.__dlpack__(stream=stream)
        borrowed = _core.borrow(capsule, writable)
        if shape is not None and tuple(borrowed.shape) != shape:
            raise _core.InputError(f"{what} has shape {tuple(borrowed.shape)}, but must have shape {shape}")
        return borrowed

    def take(self, array: Any, what: str) -> _core.Borrowed:
        """The same for an input, which is sent to the device if it is on the host."""
        if on_device(array):
            return self.borrow(array, what)
        values = real_array(array, what)
        sent = self.borrow(self.empty(values.shape), what, writable=True)
        self.core.upload(values, sent)
        return sent

    def fill(self, target: DeviceArray, array: Any, what: str) -> None:
        """Copies an array of the same shape, with no trip through the host if it is on the device."""
        if on_device(array):
            source = self.borrow(array, what, target.shape)
        else:
            source = self.take(broadcast_result(array, target.shape), what)
        self.core.copy(source, self.borrow(target, what, writable=True))
        self.core.keep(source)

    def copy_of(self, array: DeviceArray) -> DeviceArray:
        result = self.empty(array.shape)
        self.fill(result, array, "the array")
        return result

    def to_host(self, array: DeviceArray) -> Array:
        result = np.empty(array.shape)
        self.core.download(self.borrow(array, "the array"), result)
        return result


def release_cuda_memory() -> None:
    """Gives back the GPU memory, plans and handles that are kept from one solve for the next."""
    _core.release_cuda_memory()
