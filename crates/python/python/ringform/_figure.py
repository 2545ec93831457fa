"""Pages and figures, in a notebook or a file."""

import base64
import html
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

# A figure is drawn for a file's name, whose ending gives its format. A notebook shows this one.
SHOWN = "figure.svg"


@dataclass(frozen=True)
class FigureOptions:
    """What to draw, as the flags of `report` have it."""

    name: str = SHOWN
    view: str | None = None
    rounds: tuple[int, ...] | None = None
    size: str | None = None
    title: str | None = None
    speed: float | None = None


def text_of(option: object) -> str | None:
    return None if option is None else str(option)


def frame(page: bytes) -> str:
    """A page in a frame of its own, where it cannot clash with the notebook or with another."""
    return (
        '<iframe title="ringform" sandbox="allow-scripts allow-downloads" '
        f'style="width: 100%; height: 840px; border: 0" srcdoc="{html.escape(page.decode())}"></iframe>'
    )


def text_block(text: str) -> str:
    return f'<pre style="font-family: monospace">{html.escape(text)}</pre>'


class Figure:
    """A picture that a notebook shows, and that can be saved."""

    def __init__(self, draw: Callable[[str], bytes], shown: bytes | None = None) -> None:
        """`draw` takes the name of a file, and must fit in a pickle. `shown` is its SVG, if that is drawn."""
        self._draw = draw
        self._shown = shown

    def _svg(self) -> bytes:
        if self._shown is None:
            self._shown = self._draw(SHOWN)
        return self._shown

    def _repr_html_(self) -> str:
        picture = base64.b64encode(self._svg()).decode()
        return f'<img alt="A figure from ringform" style="max-width: 100%" src="data:image/svg+xml;base64,{picture}">'

    def _repr_svg_(self) -> str:
        return self._svg().decode()

    def _repr_png_(self) -> bytes:
        return self._draw("figure.png")

    def __repr__(self) -> str:
        return "<a figure from ringform; `save` writes it to a file>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as the name's ending says: .svg, .png, .pdf, .gif or .html."""
        Path(path).write_bytes(self._draw(os.fspath(path)))
