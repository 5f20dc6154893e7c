"""The stencils of each level, built when a period first needs them."""

from typing import Any

from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.constants import (
    COARSEST,
    HIGH_RESOLUTION_SHARPNESS,
    HIGH_RESOLUTION_WIDENING,
    WIDENING,
)
from stayfunded.engines.lattice.inputs import Model, menu_in
from stayfunded.engines.lattice.stencils import Stencils, build_stencils, choose_samples
from stayfunded.engines.lattice.workspace import Pass, StencilCache


@inner_kernel
def slot_of(level: int, high_resolution: bool) -> int:
    return 2 * (level - COARSEST) + high_resolution


@inlined_kernel
def ensure_stencils(
    model: Model, how: Pass, cache: StencilCache, period: int, level: int, high_resolution: bool
) -> Any:
    """Have the period's stencils in the cache. Returns their `BUILT`."""
    slot, spacing = slot_of(level, high_resolution), how.base_spacing / 2.0**level
    built = cache.built[slot]
    if built.regime != model.regime_of[period]:
        built.regime = model.regime_of[period]
        vertices = menu_in(model, period).vertices
        widening = (HIGH_RESOLUTION_WIDENING if high_resolution else WIDENING) / how.tightness
        widening *= model.law.unit * model.law.core  # fat tails have a narrow peak
        sharpness = HIGH_RESOLUTION_SHARPNESS if high_resolution else how.sharpness
        built.samples = choose_samples(vertices, cache.samples[slot], spacing / 2, widening)
        stencils = stencils_of(cache, slot, 0)
        build_stencils(stencils, vertices, model.law, spacing, sharpness, cache.spare)
        built.depth = built.below = built.above = 0
        for index in range(built.samples):
            sample = stencils.samples[index]
            built.depth = max(built.depth, sample.depth)
            built.below = max(built.below, sample.below)
            built.above = max(built.above, sample.above)
    return built


@inner_kernel
def stencils_of(cache: StencilCache, slot: int, edge: int) -> Stencils:
    samples = cache.samples[slot, : cache.built[slot].samples]
    return Stencils(samples, cache.offsets[slot], cache.weights[slot], cache.at_edge[slot], edge)
