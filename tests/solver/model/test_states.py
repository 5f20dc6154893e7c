import numpy as np
import pytest

from stayfunded.model.states import States

# Two periods: the couple dies out with 0.1, and each survivor is left with 0.2 and 0.3.
COUPLE = States.of_lives(
    np.array([[0.1, 0.1], [0.5, 0.5], [0.25, 1.0]]), np.array([[0.2, 0.2], [0.3, 0.3]]), holdings=4
)


def test_the_chances_of_each_state_follow_the_transitions():
    assert COUPLE.chances() == pytest.approx(
        np.array([[1, 0, 0], [0.4, 0.2, 0.3], [0.16, 0.18, 0.12]])
    )


def test_an_expected_sum_from_now_weighs_each_amount_by_its_chance():
    amounts = np.arange(9.0).reshape(3, 3)
    sums = COUPLE.expected_from(amounts)
    assert sums[0, 0] == pytest.approx((amounts * COUPLE.chances()).sum())
    assert sums[1] == pytest.approx([3 + 0.4 * 6 + 0.2 * 7 + 0.3 * 8, 4 + 0.5 * 7, 5])


def test_curves_are_numbered_without_gaps():
    assert [COUPLE.curve(*place) for place in np.ndindex(2, 3, 4)] == list(range(24))
