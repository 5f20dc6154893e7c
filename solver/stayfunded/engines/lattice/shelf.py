"""The stencils of each level, built when a period first needs them."""

from typing import Any

from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.model import Model, menu_in
from stayfunded.engines.lattice.stencils import Stencils, build_stencils, choose_samples
from stayfunded.engines.lattice.thinning import fill_rises
from stayfunded.engines.lattice.workspace import COARSEST, Pass, Shelf

# Each panel of mixes has this much more risk than the one before, and a stencil at least this many
# taps for each standard deviation. Short periods need less, until a great jump is near.
_WIDENING, _SHARPNESS = 1.2, 1.3
_KEEN_WIDENING, _KEEN_SHARPNESS = 0.4, 3.0


@inner_kernel
def slot_of(level: int, keen: bool) -> int:
    return 2 * (level - COARSEST) + keen


@inlined_kernel
def stock(model: Model, how: Pass, shelf: Shelf, period: int, level: int, keen: bool) -> Any:
    """Have the period's stencils on the shelf. Returns their `BUILT`."""
    slot, step = slot_of(level, keen), how.base_step / 2.0**level
    built = shelf.built[slot]
    if built.regime < 0:
        fill_rises(step, shelf.rises[slot], shelf.single_rises[slot])
    if built.regime != model.regime_of[period]:
        built.regime = model.regime_of[period]
        vertices = menu_in(model, period).vertices
        widening = (_KEEN_WIDENING if keen else _WIDENING) / how.tightness
        sharpness = _KEEN_SHARPNESS if keen else min(_SHARPNESS * how.tightness, _KEEN_SHARPNESS)
        built.samples = choose_samples(vertices, shelf.samples[slot], step / 2, widening)
        stencils = stencils_of(shelf, slot, 0)
        build_stencils(stencils, vertices, model.law, step, sharpness, shelf.spare)
        built.depth = built.below = built.above = 0
        for index in range(built.samples):
            sample = stencils.samples[index]
            built.depth = max(built.depth, sample.depth)
            built.below = max(built.below, sample.below)
            built.above = max(built.above, sample.above)
    return built


@inner_kernel
def stencils_of(shelf: Shelf, slot: int, edge: int) -> Stencils:
    samples = shelf.samples[slot, : shelf.built[slot].samples]
    return Stencils(samples, shelf.offsets[slot], shelf.weights[slot], shelf.at_edge[slot], edge)
