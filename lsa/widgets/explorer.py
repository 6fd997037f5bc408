"""A picture with a slider and a choice."""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from matplotlib.figure import Figure

from lsa.widgets import display

# The script makes the slider, so without scripts there is a picture and no dead control.
_SCRIPT = """<script>(box => {
  const frames = [...box.querySelectorAll("img")], label = box.querySelector("label");
  const slider = Object.assign(document.createElement("input"), {type: "range", min: 0,
    max: frames.length - 1, value: frames.findIndex(frame => frame.style.display !== "none")});
  const text = document.createElement("span");
  slider.style.cssText = "flex: 1 1 12em; max-width: 24em";
  text.style.cssText = "flex: 0 0 15em";
  slider.oninput = () => {
    frames.forEach((frame, i) => frame.style.display = i == slider.value ? "block" : "none");
    text.textContent = frames[slider.value].title;
  };
  label.replaceChildren(text, slider);
  slider.oninput();
})(document.currentScript.parentElement)</script>"""


@dataclass(frozen=True)
class Control:
    label: str
    values: Sequence[Any]
    start: Any


@dataclass(frozen=True)
class Explorer:
    """`draw(figure, slider value, choice value)` paints a figure of the given `size` in inches."""

    name: str
    draw: Callable[[Figure, Any, Any], None]
    slider: Control
    choice: Control
    size: tuple[float, float] = (8.0, 3.6)

    def picture(self, value: Any, choice: Any, *, small: bool = False) -> bytes:
        figure = display.blank_figure(*self.size, layout="constrained")
        self.draw(figure, value, choice)
        return display.png(figure, small=small)

    @cached_property
    def live(self) -> Any:
        """The ipywidgets box: its children are the slider, the choice and the picture."""
        import ipywidgets

        style = {"description_width": "initial"}
        slider, choice = (
            kind(
                options=control.values, value=control.start, description=control.label, style=style
            )
            for kind, control in [
                (ipywidgets.SelectionSlider, self.slider),
                (ipywidgets.Dropdown, self.choice),
            ]
        )
        slider.layout.width = choice.layout.width = "min(100%, 30em)"
        image = ipywidgets.Image(
            format="png", layout={"max_width": "100%", "align_self": "flex-start"}
        )

        def redraw(_: object = None) -> None:
            image.value = self.picture(slider.value, choice.value)

        slider.observe(redraw, "value")
        choice.observe(redraw, "value")
        redraw()
        return ipywidgets.VBox([slider, choice, image])

    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        frames = {v: self.picture(v, self.choice.start, small=True) for v in self.slider.values}
        tags = []
        for value, frame in frames.items():
            title = html.escape(f"{self.slider.label}: {value}")
            shown = "block" if value == self.slider.start else "none"
            tags.append(
                f'<img title="{title}" alt="{html.escape(self.name)}, {title}" '
                f'style="display: {shown}; max-width: 100%" '
                f'src="data:image/png;base64,{display.encoded(frame)}">'
            )
        page = (
            '<div class="lsa-slider"><label style="display: flex; flex-wrap: wrap; gap: 0.5em">'
            f"Run this cell to move the slider.</label>{''.join(tags)}{_SCRIPT}</div>"
        )
        live = self.live if display.has_ipywidgets() else None
        return display.bundle(self.name, page, frames[self.slider.start], live)
