"""The doubles' matrix in a temporary file, for when it exceeds the memory budget."""

import tempfile
import weakref
from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from dsma.errors import ResourceError
from dsma.scratch import scratch_advice, scratch_folder
from dsma.theory.orbitals import Array


class StoredMatrix:
    """A symmetric sparse matrix as a sum of terms, of which one at a time is in memory."""

    def __init__(self, terms: Iterable[sparse.csr_array], size: int) -> None:
        self._size, self._count = size, 0
        self._diagonal, self._squares = np.zeros(size), np.zeros(size)
        try:
            self._file = tempfile.TemporaryFile(buffering=0, dir=scratch_folder())  # noqa: SIM115
            weakref.finalize(self, self._file.close)
            for term in (term for term in terms if term.nnz):
                for values in (term.data, term.indices, term.indptr):
                    np.save(self._file, values)
                self._count += 1
                self._diagonal += term.diagonal()
                self._squares += (term**2).sum(0) - term.diagonal() ** 2
        except OSError as error:
            raise ResourceError(
                f"the doubles that exceed the memory budget cannot be kept in {scratch_folder()}: "
                f"{error.strerror or error}. Raise the budget, or {scratch_advice()}."
            ) from None

    def __iter__(self) -> Iterator[sparse.csr_array]:
        self._file.seek(0)
        for _ in range(self._count):
            arrays = tuple(np.load(self._file) for _ in range(3))
            yield sparse.csr_array(arrays, shape=(self._size, self._size))

    def __matmul__(self, columns: Array) -> Array:
        columns, product = np.ascontiguousarray(columns), np.zeros(columns.shape)
        for term in self:
            product += term @ columns
        return product

    def __getitem__(self, rows: Array) -> sparse.csr_array:
        return sum((term[rows] for term in self), sparse.csr_array((len(rows), self._size)))

    def diagonal(self) -> Array:
        return self._diagonal

    def squares(self) -> Array:
        """Each column's sum of squares, roughly: terms are taken to share only the diagonal."""
        return self._squares + self._diagonal**2

    def among(self, members: Array) -> "StoredMatrix":
        """The matrix of some of the doubles."""
        if len(members) == self._size:
            return self
        return StoredMatrix((term[members][:, members] for term in self), len(members))
