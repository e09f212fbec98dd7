"""A large matrix of doubles as dense blocks, whose products are far faster than sparse ones."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from dsma.theory.orbitals import Array

Block = tuple[Array, Array]  # distinct doubles, and a symmetric matrix among them


class BlockSum:
    """The sum of blocks that may overlap."""

    def __init__(self, blocks: Iterable[Block], size: int) -> None:
        self._blocks, self._size = list(blocks), size

    def __matmul__(self, columns: Array) -> Array:
        columns, product = np.ascontiguousarray(columns), np.zeros(columns.shape)
        for members, block in self._blocks:
            product[members] += block @ columns[members]
        return product

    def __getitem__(self, rows: Array) -> sparse.csr_array:
        """Some distinct rows."""
        pieces: list[tuple[Array, ...]] = [(np.zeros(0), *np.zeros((2, 0), np.int32))]
        for members, block, kept, places in self._holding(rows):
            indices = np.repeat(places, len(members)), np.tile(members, len(places))
            pieces.append((block[kept].ravel(), *(index.astype(np.int32) for index in indices)))
        values, row, column = map(np.concatenate, zip(*pieces, strict=True))
        return sparse.csr_array((values, (row, column)), shape=(len(rows), self._size))

    def diagonal(self) -> Array:
        diagonal = np.zeros(self._size)
        for members, block in self._blocks:
            diagonal[members] += block.diagonal()
        return diagonal

    def squares(self) -> Array:
        """Each column's sum of squares, roughly: blocks are taken to share only the diagonal."""
        squares = self.diagonal() ** 2
        for members, block in self._blocks:
            squares[members] += np.einsum("ij,ij->i", block, block) - block.diagonal() ** 2
        return squares

    def among(self, doubles: Array) -> "BlockSum":
        """The matrix of some of the doubles. A block that stays whole is not copied."""
        blocks = (
            (places, block if kept.all() else block[np.ix_(kept, kept)])
            for _, block, kept, places in self._holding(doubles)
        )
        return BlockSum(blocks, len(doubles))

    def _holding(self, doubles: Array) -> Iterator[tuple[Array, Array, Array, Array]]:
        """The blocks with any of these, which members they are, and their places in ``doubles``."""
        places = np.full(self._size, -1)
        places[doubles] = np.arange(len(doubles))
        for members, block in self._blocks:
            if (kept := places[members] >= 0).any():
                yield members, block, kept, places[members[kept]]
