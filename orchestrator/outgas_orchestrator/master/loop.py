"""The master's compiled inner loop, loop.c, as Python sees it. In Python it cost as much as the equations."""

import ctypes
from collections.abc import Sequence
from ctypes import POINTER, c_double, c_int, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from outgas_fmus.compile import compiler
from outgas_units.core.constants import Array


def _fields(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


def integers(values: Sequence[int]) -> Any:
    """A C array, ended by a 0."""
    return (c_int * (len(values) + 1))(*values)


def pointer(values: Array) -> Any:
    """A structure keeps this, and so the array, alive. numpy's own pointers would not be kept."""
    return (c_double * values.size).from_buffer(values.data)


class Stage(ctypes.Structure):
    _fields_ = (
        *_fields(c_void_p, "handle set step get"),
        *_fields(POINTER(c_int), "mixes inlets places input_references output_references"),
        *_fields(POINTER(c_double), "inputs last owed"),
        *_fields(c_int, "input_count output_count first_output"),
    )


class Recycles(ctypes.Structure):
    _fields_ = (*_fields(POINTER(c_int), "streams"), *_fields(POINTER(c_double), "predicted owed sent last"))

    @classmethod
    def of(cls, streams: Sequence[Sequence[int]], predicted: Array) -> "Recycles":
        places = integers([number for stream in streams for number in (len(stream), *stream)])
        return cls(places, pointer(predicted), *((c_double * len(predicted))() for _ in range(3)))


class Loop(ctypes.Structure):
    _fields_ = (
        ("buffer", POINTER(c_double)),
        ("stages", POINTER(Stage)),
        ("recycles", Recycles),
        *_fields(c_int, "stage_count row_width influent_width failed_stage failed_status"),
    )


def mixing(streams: Sequence[Sequence[int]], first_place: int) -> list[int]:
    """One mix, as `Stage.mixes` lists them."""
    return [len(streams), len(streams[0]), first_place, *np.ravel(streams).tolist()]


@cache
def library() -> Any:
    c = ctypes.CDLL(str(compiler.standalone(Path(__file__).with_name("loop.c"))))
    c.exchange.argtypes = [POINTER(Loop), c_double, c_double]
    c.advance.argtypes = [POINTER(Loop), c_double, c_double, c_int, POINTER(c_double), POINTER(c_double)]
    c.predict.argtypes = [POINTER(c_double), POINTER(Recycles), c_int]
    return c
