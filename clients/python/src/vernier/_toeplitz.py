from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._core import call, core
from ._samples import whole


class Toeplitz:
    """The Hermitian matrix with this first column, which is never formed. It needs vernier-core.

    SciPy takes it wherever it takes a LinearOperator, and `aslinearoperator` makes it one.
    With `columns` it is that of a grid in a plane, and Toeplitz in blocks. It has a row for each
    point, at x + columns * y, and `column` holds each distance at sx + (2 columns - 1) * sy.
    """

    __array_ufunc__ = None  # so that `array @ matrix` comes here

    def __init__(self, column: ArrayLike, columns: int = 0) -> None:
        if isinstance(column, core().Toeplitz):
            self._matrix = column
            return
        lags = np.asarray(column, complex)
        if lags.ndim != 1 or not lags.size or not np.isfinite(lags).all():
            raise ValueError(f"Give one column of finite numbers. This has the shape {lags.shape}.")
        if abs(lags[0].imag) > 1e-6 * abs(lags[0]):
            raise ValueError("t[0] is not real, so the matrix is not Hermitian. Give its power.")
        lags = np.r_[lags[0].real, lags[1:]]
        self._matrix = call(core().Toeplitz, lags, whole(columns, "columns"))

    @property
    def columns(self) -> int:
        """Of a grid in a plane; else 0."""
        return int(self._matrix.columns())

    @property
    def shape(self) -> tuple[int, int]:
        return self._matrix.order(), self._matrix.order()

    @property
    def dtype(self) -> "np.dtype[Any]":
        return self.column.dtype

    @cached_property
    def column(self) -> NDArray[Any]:
        """t[0], t[1], ...; real if the matrix is."""
        lags: NDArray[Any] = self._matrix.column()
        lags.flags.writeable = False
        return lags if lags.imag.any() else lags.real

    def spectrum(self, bins: int = 512) -> NDArray[np.float64]:
        """The power in each bin. Bin i is centred on -0.5 + i / bins."""
        powers: NDArray[np.float64] = call(self._matrix.spectrum, whole(bins, "bins"))
        return powers

    def matvec(self, v: ArrayLike) -> NDArray[Any]:
        """T v, for a vector or for each column of a matrix."""
        return self._each_column(self._matrix.multiply, v)

    __matmul__ = matmat = rmatvec = rmatmat = matvec

    def __rmatmul__(self, rows: ArrayLike) -> NDArray[Any]:
        return self.matvec(np.asarray(rows).conj().T).conj().T

    def solve(self, b: ArrayLike, loading: float = 0) -> NDArray[Any]:
        """The x with (T + loading I) x = b. That matrix must be positive definite."""
        return self._each_column(self._matrix.solve, b, loading)

    def eigenpairs(self, count: int) -> tuple[NDArray[np.float64], NDArray[Any]]:
        """The largest eigenvalues, falling, and their vectors, one to a column."""
        pairs = call(self._matrix.eigenpairs, whole(count, "count"))
        vectors = np.array([vector for _, vector in pairs]).reshape(count, self.shape[0]).T
        return np.array([value for value, _ in pairs]), vectors if self._complex else vectors.real

    def toarray(self) -> NDArray[Any]:
        lags = np.r_[self.column[::-1], self.column[1:].conj()]
        if self.columns:
            y, x = np.divmod(np.arange(self.shape[0]), self.columns)
            marks = x + (2 * self.columns - 1) * y
            return np.asarray(lags[len(self.column) - 1 + marks - marks[:, None]])
        return np.lib.stride_tricks.sliding_window_view(lags, self.shape[0])[::-1].copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return Toeplitz, (self.column, self.columns)

    def __repr__(self) -> str:
        blocks = f", in blocks of {self.columns}" if self.columns else ""
        return f"<Toeplitz of order {self.shape[0]}{blocks}>"

    @property
    def _complex(self) -> bool:
        return self.dtype.kind == "c"

    def _each_column(self, act: Callable[..., Any], given: ArrayLike, *more: float) -> NDArray[Any]:
        values = np.asarray(given)
        if values.ndim not in (1, 2) or len(values) != self.shape[0]:
            raise ValueError(f"Give {self.shape[0]} rows, not the shape {values.shape}.")
        results = [call(act, column, *more) for column in np.atleast_2d(values.T)]
        result = np.array(results).T.reshape(values.shape)
        return result if self._complex or np.iscomplexobj(values) else result.real
