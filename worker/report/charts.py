"""The page's two plots, as SVG elements. No text from a file or a chain goes into them."""

import io
import re
from collections.abc import Sequence

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from worker.report.sections import attack_thresholds

# Each colour is replaced by the page's variable of that name, so that the plots follow a dark theme.
_ACCENT, _MARK, _MUTED, _RULE = "#000001", "#000002", "#000003", "#000004"
_VARIABLES = {_ACCENT: "accent", _MARK: "mark", _MUTED: "muted", _RULE: "rule"}
_WIDE_SPREAD = 20


def supports_chart(supports: Sequence[float], bound: float | None) -> str:
    """The supports from least to greatest, against the bound on the least."""
    ordered = sorted(supports)
    axes = _axes("Seats, from least to most supported", len(ordered))
    edges = [seat + 0.5 for seat in range(len(ordered) + 1)]
    axes.stairs(ordered, edges, fill=True, color=_ACCENT, alpha=0.16, linewidth=0)
    axes.stairs(ordered, edges, baseline=None, color=_ACCENT, linewidth=1.8)
    if bound is not None:
        axes.axhline(bound, color=_MARK, linestyle="--", linewidth=1.2, label="Upper bound on the least")
        axes.legend(loc="upper left", frameon=False, labelcolor=_MUTED)
    top = max(ordered[-1], bound or 0) or 1
    if 0 < ordered[0] < top / _WIDE_SPREAD:
        axes.set_yscale("log")
        axes.minorticks_off()
    else:
        axes.set_ylim(0, top * 1.2)
    return _svg(axes, "supports")


def attack_chart(costs: Sequence[float]) -> str:
    """The least stake behind any r seats, with a third and a half of them marked."""
    axes = _axes("Seats taken", len(costs))
    seats = range(1, len(costs) + 1)
    axes.fill_between(seats, costs, color=_ACCENT, alpha=0.16, linewidth=0)
    axes.plot(seats, costs, color=_ACCENT, linewidth=1.8)
    for taken, share in {taken: share for share, taken in attack_thresholds(len(costs)).items()}.items():
        point = taken, costs[taken - 1]
        axes.plot(*point, "o", color=_MARK)
        label = f"{share}: {_short(point[1])}"
        axes.annotate(label, point, (-4, 8), textcoords="offset points", ha="right", color=_MARK)
    axes.set_ylim(0, (costs[-1] or 1) * 1.1)
    return _svg(axes, "attack")


def _axes(label: str, seats: int) -> Axes:
    axes = Figure(figsize=(4.8, 3.0), layout="constrained").add_subplot()
    axes.set_xlabel(label, color=_MUTED)
    axes.set_xlim(0.5, seats + 0.5)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.tick_params(colors=_MUTED, length=0)
    axes.spines[:].set_visible(False)
    axes.grid(axis="y", color=_RULE)
    axes.set_axisbelow(True)
    return axes


def _short(amount: float, _position: int | None = None) -> str:
    for size, suffix in (1e9, "B"), (1e6, "M"), (1e3, "k"):
        if size <= amount < 1000 * size:
            return f"{amount / size:.4g}{suffix}"
    return f"{amount:.3g}"


def _svg(axes: Axes, name: str) -> str:
    axes.yaxis.set_major_formatter(FuncFormatter(_short))
    figure, stream = axes.get_figure(root=True), io.StringIO()
    assert figure is not None
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        figure.savefig(stream, format="svg", transparent=True, metadata=metadata)
    svg = stream.getvalue()
    svg = re.sub(r' xmlns(:xlink)?="[^"]*"|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") :])
    for colour, variable in _VARIABLES.items():
        svg = svg.replace(colour, f"var(--{variable})")
    return svg
