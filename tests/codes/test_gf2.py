import itertools

import numpy as np
import pytest

from shorec.codes import gf2

SHAPES = [(0, 3), (3, 0), (1, 1), (5, 9), (9, 5), (8, 70), (70, 8)]


def random_matrix(shape):
    return np.random.default_rng(shape).integers(0, 2, shape, dtype=np.uint8)


def span_size(matrix):
    short = matrix if len(matrix) <= matrix.shape[1] else matrix.T
    choices = itertools.product([0, 1], repeat=len(short))
    return len({(np.array(choice, int) @ short % 2).tobytes() for choice in choices})


@pytest.mark.parametrize("shape", SHAPES)
def test_rank_and_null_space(shape):
    matrix = random_matrix(shape)
    assert 2 ** gf2.rank(matrix) == span_size(matrix)
    kernel = gf2.null_space(matrix)
    assert gf2.rank(kernel) == len(kernel) == shape[1] - gf2.rank(matrix)
    assert not (matrix @ kernel.T % 2).any()


@pytest.mark.parametrize("shape", SHAPES)
def test_dependent_rows_are_sums_of_earlier_independent_ones(shape):
    matrix = random_matrix(shape)
    independent, dependent = gf2.row_dependencies(matrix)
    assert sorted([*independent, *dependent]) == list(range(len(matrix)))
    assert len(independent) == gf2.rank(matrix)
    for row, parts in dependent.items():
        assert all(part in independent and part < row for part in parts)
        assert np.array_equal(matrix[list(parts)].sum(axis=0) % 2, matrix[row])


@pytest.mark.parametrize(("rows", "inner"), [(3, 130), (200, 130), (0, 4), (4, 0)])
def test_multiply(rows, inner):
    left, right = random_matrix((rows, inner)), random_matrix((inner, 67))
    assert np.array_equal(gf2.multiply(left, right), left.astype(int) @ right % 2)


def test_words_are_little_endian():
    bits = np.zeros((1, 66), np.uint8)
    bits[0, [1, 63, 64]] = 1
    assert gf2.pack_bits(bits).tolist() == [[2 + 2**63, 1]]
    assert np.array_equal(gf2.unpack_bits(gf2.pack_bits(bits), 66), bits)
