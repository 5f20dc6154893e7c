"""The vector type, the stencils and the thinning, each beside NumPy."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from scipy import stats

from stayfunded.engines.jit import kernel
from stayfunded.engines.lattice import stencils as stencil
from stayfunded.engines.lattice import vectors as v
from stayfunded.engines.lattice.grid import PAD, Grid, Nodes
from stayfunded.engines.lattice.switches import BREAK
from stayfunded.engines.lattice.thinning import Curve, Tolerances, thin
from stayfunded.engines.mixes import menus_of
from stayfunded.engines.shocks import law_of
from stayfunded.policy.curves import failures_at
from tests.solver.plans_to_solve import market, problem_of, solved, spending

SIZE = v.VECTOR_SIZE
RANDOM = np.random.default_rng(0)


@kernel
def apply_each(first, second, cells, out):
    a, b = v.load(first, 3), v.load(second, 0)
    results = (
        (a + b) * 2.0 - 1.0 / b,
        v.where(a < b, v.floor(a), v.magnitude(a)),
        v.lesser(a, b) + v.greater(a, 0.5),
        v.mantissa(b),
        v.exponent(b),
    )
    for row, result in enumerate(results + v.load_fours(first, cells, 1)):
        v.store(out, row * SIZE, result)
    return v.bits(a > b), v.smallest(a), v.largest(a), v.load_one(out, SIZE + 2)


def test_vectors_do_what_arrays_do():
    first = RANDOM.normal(0, 3, 100).astype(np.float32)
    b = RANDOM.lognormal(0, 2, SIZE).astype(np.float32)
    cells, out = RANDOM.integers(0, 97, SIZE + 1, np.int32), np.zeros((9, SIZE), np.float32)
    scalars, a = apply_each(first, b, cells, out), first[3 : 3 + SIZE]
    assert out[0] == pytest.approx((a + b) * 2 - 1 / b, rel=1e-5)
    assert (out[1] == np.where(a < b, np.floor(a), abs(a))).all()
    assert (out[2] == np.minimum(a, b) + np.maximum(a, np.float32(0.5))).all()
    assert (out[3] * 2 ** out[4] == b).all()
    assert ((out[3] > 0.7) & (out[3] < 1.42)).all()
    assert (out[5:] == first[cells[1:] + np.arange(4)[:, None]]).all()
    assert scalars == ((a > b) @ (1 << np.arange(SIZE)), a.min(), a.max(), out[1, 2])


@pytest.mark.parametrize("at", [-1, 1])
def test_a_vector_that_leaves_its_array_is_refused_where_bounds_are_checked(at):
    largest = numba.njit(boundscheck=True)(lambda values, at: v.largest(v.load(values, at)))
    assert largest(v.INDICES, 0) == SIZE - 1
    with pytest.raises(IndexError):
        largest(v.INDICES, at)


@kernel
def expect(stencils, vertices, law, spacing, spare, copies, size, out):
    stencil.build_stencils(stencils, vertices, law, spacing, 1.3, spare)
    stencil.blur(copies, stencils.samples[0].depth, PAD, PAD + size)
    at = PAD + size // 2
    v.store(out, 0, v.load(copies, at) + stencil.expected_change(stencils, 0, copies, at))


@pytest.mark.parametrize("spacing", [0.02, 0.004])
@pytest.mark.parametrize(
    ("distribution", "volatility"),
    [("normal", 0.004), ("normal", 0.2), ("lognormal", 0.3), ("student_t", 0.15)],
)
def test_a_stencil_gives_the_expectation_of_a_smooth_curve(distribution, volatility, spacing):
    tails = {"degrees_of_freedom": 4} if distribution == "student_t" else {}
    funds = market((0.05, volatility), distribution=distribution, **tails)
    vertices = menus_of(problem_of(spending(1, 1, market=funds))).vertices
    stencils = stencil.Stencils(
        np.zeros(1, stencil.SAMPLE),
        np.zeros((1, stencil.MOST_TAPS), np.int64),
        np.zeros((1, stencil.MOST_TAPS), np.float32),
        np.zeros((1, 2, stencil.EDGE_WINDOW), np.float32),
        -stencil.WIDTH,
    )

    def curve(wealth):
        return 1 / (1 + np.maximum(wealth, 0) ** 4)

    size, out = 12_000, np.zeros(SIZE, np.float32)
    wealth = np.exp(spacing * (np.arange(size) - size // 2))
    copies = np.zeros((stencil.DEPTHS, stencil.WIDTH), np.float32)
    copies[0, 0], copies[0, PAD : PAD + size] = 1.0, curve(wealth.clip(max=1e6))
    spare, law = np.zeros((stencil.DEPTHS, stencil.SPARE)), law_of(distribution, 4.0 * bool(tails))
    expect(stencils, vertices, law, spacing, spare, copies, size, out)

    spread, ratio = volatility / 1.05, 1 + (volatility / 1.05) ** 2
    returns = {
        "normal": stats.norm(1, spread),
        "lognormal": stats.lognorm(np.log(ratio) ** 0.5, scale=ratio**-0.5),
        "student_t": stats.t(4, 1, spread / 2**0.5),
    }[distribution].ppf((np.arange(100_000) + 0.5) / 100_000)
    expected = curve(wealth[size // 2 :][:SIZE, None] * returns).mean(axis=1)
    assert out == pytest.approx(expected, abs=2e-5)


@kernel
def thinned(curve, tolerances, vertices, lengths, nodes):
    return thin(curve, tolerances, vertices, False, lengths, nodes)


@pytest.mark.parametrize("tolerance", [1e-3, 3e-5])
def test_thinning_keeps_few_nodes_its_tolerance_and_both_sides_of_a_jump(tolerance):
    grid, switch = Grid(0.1, 0.01, 512, 0.0, 0), 0.1 * np.exp(0.01 * 250.4)
    wealth = 0.1 * np.exp(0.01 * np.arange(512 + 2 * SIZE))

    def failure(wealth, above):
        return 0.8 / (1 + wealth**3) + 0.1 * above

    row = np.append(np.full(PAD, 0.8), failure(wealth, wealth > switch)).astype(np.float32)
    slope = -2.4 * switch**3 / (1 + switch**3) ** 2
    breaks = np.array([(250, 0.4, False, failure(switch, np.arange(2)), slope)], BREAK)
    nodes_of_grid, positions = Nodes(grid, wealth.astype(np.float32)), np.zeros_like(row)
    curve = Curve(nodes_of_grid, row, positions, breaks, 0, 500, np.inf, 0.0, 0.0, False)
    table, nodes = solved(spending(1, 1)).table, np.zeros((2000, 4))
    vertices = menus_of(problem_of(spending(1, 1))).vertices
    tolerances = Tolerances(tolerance, tolerance, -1, 0, -1, 0.0)
    nodes = nodes[: thinned(curve, tolerances, vertices, np.zeros_like(row), nodes)]

    columns = dict(zip(("wealth", "failure", "slope", "position"), nodes.T, strict=True))
    table = replace(table, node_starts=np.array([0, len(nodes)]), **columns)
    tried = np.append(np.geomspace(0.11, 14, 3001), switch * np.array([0.9999, 1.0001]))
    expected = failure(tried, tried > switch)
    assert failures_at(table, 0, tried) == pytest.approx(expected, abs=1.05 * tolerance)
    assert len(nodes) < 50
