"""The stencils of each level, built when a period first needs them."""

from typing import Any

from stayfunded.jit import inner_kernel
from stayfunded.recursion.lattice.model import Model, menu_in
from stayfunded.recursion.lattice.stencils import (
    Stencils,
    build_stencils,
    choose_samples,
)
from stayfunded.recursion.lattice.thinning import fill_rises
from stayfunded.recursion.lattice.workspace import (
    COARSEST,
    Pass,
    Shelf,
)


@inner_kernel
def stock(model: Model, how: Pass, shelf: Shelf, period: int, level: int) -> Any:
    """Have the period's stencils for a level on the shelf."""
    slot, step = level - COARSEST, how.base_step / 2.0**level
    built = shelf.built[slot]
    if built.regime < 0:
        fill_rises(step, shelf.rises[slot], shelf.single_rises[slot])
    if built.regime != model.regime_of[period]:
        vertices = menu_in(model, period).vertices
        built.regime = model.regime_of[period]
        built.samples = choose_samples(vertices, shelf.samples[slot], step / 2, how.widening)
        stencils = stencils_of(shelf, level, 0)
        build_stencils(stencils, vertices, model.law, step, how.sharpness, shelf.spare)
        built.depth = built.below = built.above = 0
        for index in range(built.samples):
            sample = stencils.samples[index]
            built.depth = max(built.depth, sample.depth)
            built.below, built.above = (
                max(built.below, sample.below),
                max(built.above, sample.above),
            )
    return built


@inner_kernel
def stencils_of(shelf: Shelf, level: int, edge: int) -> Stencils:
    slot = level - COARSEST
    return Stencils(
        shelf.samples[slot, : shelf.built[slot].samples],
        shelf.offsets[slot],
        shelf.weights[slot],
        shelf.at_edge[slot],
        edge,
    )
