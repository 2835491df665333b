"""A way through a config, from one colour space to another or to a view, as a chain."""

from dataclasses import replace

import PyOpenColorIO as OCIO

from clfkp import evaluate
from clfkp.baking.request import Baking
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.model import ProcessList
from clfkp.ocio.config_access import (
    Config,
    Transform,
    all_views,
    display_space,
    require_name,
    require_space,
)
from clfkp.ocio.route import Route
from clfkp.ocio.transforms import stand_in
from clfkp.signals.spaces import evaluator


def from_config(
    config: Config, route: Route, asked: Baking
) -> tuple[ProcessList, evaluate.Transform]:
    """The chain, and the transform itself."""
    steps, source = _start(config, route)
    if route.display:
        display = require_name(route.display, config.getDisplaysAll(), "display")
        views = all_views(config, display)
        view = require_name(route.view or config.getDefaultView(display), views, "view")
        output, goal = display_space(config, display, view), f"{display}, {view}"
        steps.append(OCIO.DisplayViewTransform(source, display, view, looksBypass=bool(steps)))
        if route.look and (own := config.getDisplayViewLooks(display, view)):
            notify(f"the look {route.look} takes the place of the view's own, {own}")
    else:
        output = goal = require_space(config, route.output_space or source)
        if steps:
            steps[0].setDst(output)
        else:
            steps.append(OCIO.ColorSpaceTransform(source, output))
    transform = steps[0] if len(steps) == 1 else OCIO.GroupTransform(steps)
    chain = replace(
        stand_in(transform, config, asked, (source, output)),
        name=f"{source} to {goal}" + (f", with {route.look}" if route.look else ""),
    )
    return chain, evaluator(config.getProcessor(transform))


def _start(config: Config, route: Route) -> tuple[list[Transform], str]:
    """The look as a first step, if there is one, and the input space."""
    if not route.look:
        return [], require_space(config, route.input_space or "")
    if not len(config.getLookNames()):
        raise ClfkpError("this config has no looks")
    look = require_name(route.look, config.getLookNames(), "look")
    source = require_space(config, route.input_space or config.getLook(look).getProcessSpace())
    return [OCIO.LookTransform(source, source, look)], source
