"""The matrix exponential e^(Mt)·x, for M with no negative entry off its diagonal, and x ≥ 0.

Adding a multiple of the identity makes such a matrix non-negative, so its Taylor series and its
squares never subtract. Every entry of the result then has a small relative error. Moments of high
order need that, and a general matrix exponential does not promise it.
"""

import math

import numpy as np

from nldcev.numerics import Floats, kernel


def propagate(matrices: Floats, start: Floats, durations: Floats) -> Floats:
    """… e^(M₁t₁) e^(M₀t₀)·start, with a column for each column of `durations`.

    Mₛ is matrices[s], and in column i, tₛ is durations[s, i]. The columns share each matrix's
    repeated squarings.
    """
    return _walk(np.ascontiguousarray(matrices), start, np.ascontiguousarray(durations))


@kernel
def _walk(matrices: Floats, start: Floats, durations: Floats) -> Floats:
    columns = np.empty((len(start), durations.shape[1]))
    for i in range(len(start)):
        for column in range(columns.shape[1]):
            columns[i, column] = start[i]
    for s in range(len(matrices)):
        _advance(matrices[s], durations[s], columns)
    return columns


@kernel
def _advance(matrix: Floats, times: Floats, result: Floats) -> None:
    size, count = result.shape
    shift = 1e-300
    for i in range(size):
        shift = max(shift, -matrix[i, i])
    shifted = matrix.copy()
    for i in range(size):
        shifted[i, i] += shift
    # A power of two, so that a time splits into whole steps and a remainder without rounding.
    step = 2.0 ** np.floor(math.log2(1 / shift))

    whole_steps, remainders = np.empty(count), np.empty(count)
    most = 0.0
    for column in range(count):
        whole_steps[column] = np.floor(times[column] / step)
        remainders[column] = times[column] - whole_steps[column] * step
        most = max(most, whole_steps[column])
    _advance_by_taylor(shifted, shift, remainders, result)
    # A few steps of a few columns cost less than forming the matrix e^(M·step) to square.
    if most * count < size:
        for done in range(int(most)):
            for column in range(count):
                remainders[column] = step if whole_steps[column] > done else 0.0
            _advance_by_taylor(shifted, shift, remainders, result)
        return

    rung, durations = np.zeros((size, size)), np.empty(size)
    for i in range(size):
        rung[i, i], durations[i] = 1.0, step
    _advance_by_taylor(shifted, shift, durations, rung)
    advanced, squared = np.empty((size, count)), np.empty((size, size))
    while True:
        _multiply(rung, result, advanced)
        for column in range(count):
            half = np.floor(whole_steps[column] / 2)
            if whole_steps[column] > 2 * half:
                for i in range(size):
                    result[i, column] = advanced[i, column]
            whole_steps[column] = half
        most = np.floor(most / 2)
        if not most >= 1:
            return
        _multiply(rung, rung, squared)
        rung, squared = squared, rung


@kernel
def _advance_by_taylor(shifted: Floats, shift: float, durations: Floats, columns: Floats) -> None:
    """Advance each column by its own short duration, in place."""
    size, count = columns.shape
    term, product = columns.copy(), np.empty((size, count))
    for power in range(1, size + 40):
        _multiply(shifted, term, product)
        reciprocal, unsettled = 1 / power, 0
        for i in range(size):
            for column in range(count):
                term[i, column] = product[i, column] * durations[column] * reciprocal
                columns[i, column] += term[i, column]
                unsettled += term[i, column] > 1e-17 * columns[i, column]
        if unsettled == 0:
            break
    for column in range(count):
        unshift = math.exp(-shift * durations[column])
        for i in range(size):
            columns[i, column] *= unshift


@kernel
def _multiply(left: Floats, right: Floats, product: Floats) -> None:
    """Fill `product` with left·right, skipping the many zeros of a block-triangular `left`."""
    size, count = right.shape
    for i in range(size):
        if count == 1:  # Loops over one column cost more to start than to run.
            total = 0.0
            for k in range(size):
                total += left[i, k] * right[k, 0] if left[i, k] != 0 else 0.0
            product[i, 0] = total
            continue
        for column in range(count):
            product[i, column] = 0.0
        for k in range(size):
            entry = left[i, k]
            if entry != 0:
                for column in range(count):
                    product[i, column] += entry * right[k, column]
