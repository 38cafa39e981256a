"""Pictures on Matplotlib's axes."""

from typing import Any

import numpy as np

from . import _native
from ._arrays import Reals
from ._errors import Error, optional

Picture = tuple[list[int], list[list[float]], Reals, list[int], Reals]
Outline = tuple[list[list[float]], list[list[int]], list[int]]

# A domain that is more slender than this is stretched.
MOST_ASPECT = 5.0


def _axes(ax: Any) -> Any:
    if ax is None:
        return optional("matplotlib.pyplot").subplots()[1]
    if not hasattr(ax, "add_collection"):
        raise Error(f"`ax` must be Matplotlib's axes, not {ax!r}; give other options by name")
    return ax


def style(**keys: Any) -> _native.Document:
    """A problem that has only a `[plot]` table."""
    return _native.Document({"plot": {k: v for k, v in keys.items() if v is not None}}, {})


def edges(ax: Any, picture: Picture, **options: Any) -> Any:
    """Draws the edges of a picture, and sets the axes' limits and labels."""
    (across, up), (x, y), ends, _, _ = picture
    ax = _axes(ax)
    lines = optional("matplotlib.collections").LineCollection(ends.reshape(-1, 2, 2))
    lines.set(color="0.2", linewidth=0.5)
    lines.set(**options)
    ax.add_collection(lines)
    is_slender = not 1 / MOST_ASPECT <= (x[1] - x[0]) / (y[1] - y[0]) <= MOST_ASPECT
    ax.set(xlim=x, ylim=y, xlabel="xyz"[across], ylabel="xyz"[up])
    ax.set_aspect("auto" if is_slender else "equal")
    return ax


def field(ax: Any, picture: Picture, label: str | None, options: dict[str, Any]) -> Any:
    """Draws the values of a picture under its edges, with a colour bar if there is a label."""
    _, (x, y), _, (width, height), values = picture
    ax = _axes(ax)
    placing = {"extent": (*x, *y), "origin": "upper"}
    image = ax.imshow(values.reshape(height, width), **placing, **options)
    if label is not None:
        ax.figure.colorbar(image, ax=ax, label=label)
    return edges(ax, picture)


def element(ax: Any, outline: Outline, title: str) -> Any:
    """Draws a reference cell, obliquely if it is solid, with a dot for each unknown."""
    corners, frames, (inside, on_face) = outline
    ax = _axes(ax)
    projection = np.array([[1.0, 0.0], [0.0, 1.0], [-0.45, -0.3]])
    vertices = np.array(corners) @ projection
    size = np.ptp(vertices, axis=0).max()
    for origin, *ends in ([vertices[i] for i in frame] for frame in frames):
        is_box = len(vertices) == 8 and len(ends) == 2
        ring = [origin, ends[0], *([ends[0] + ends[1] - origin] if is_box else []), *ends[1:]]
        ax.plot(*np.array([*ring, origin]).T, color="0.3", linewidth=1)
        if len(ends) == 1:
            dots = origin + np.linspace(0, 1, on_face + 2)[1:-1, None] * (ends[0] - origin)
        else:
            dots = np.mean(ring, axis=0) + _cluster(on_face, 0.02 * size)
        ax.plot(*dots.T, "o", color="C0", markersize=5)
    ax.plot(
        *(vertices.mean(axis=0) + _cluster(inside, 0.03 * size)).T, "o", color="C1", markersize=5
    )
    ax.set(title=title, aspect="equal")
    ax.set_axis_off()
    return ax


def _cluster(count: int, spacing: float) -> Reals:
    """Offsets that lie evenly round 0, as a sunflower's seeds do."""
    turns = np.arange(count) * np.pi * (3 - np.sqrt(5))
    offsets = (
        spacing * np.sqrt(np.arange(count) + 0.5)[:, None] * np.c_[np.cos(turns), np.sin(turns)]
    )
    return np.asarray(offsets - offsets.mean(axis=0))
