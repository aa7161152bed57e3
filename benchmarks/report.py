"""The benchmark's rows as a Markdown table and as a chart."""

from benchmarks.timing import Row

HEADER = "| Work | Ours | Peer | Ratio | Goal | Notes |\n|---|---|---|---|---|---|"
_SOLVERS = "EAIK", "ik-geo", "ssik", "crx-kinematics", "frankik"


def line(row: Row) -> str:
    unit = row.unit.replace("us", "µs") if row.unit.startswith("us") else row.unit
    peer = ratio = goal = ""
    if row.peer is not None:
        peer, ratio = f"{row.peer_name}, {_figure(row.peer)} {unit}", f"{_figure(row.ratio or 0)}x"
    if row.goal is not None:
        goal = f"{row.goal:.2g}x" if row.peer is not None else f"under {row.goal:g} {unit}"
        goal += "" if row.met else ", **missed**"
    return f"| {row.work} | {_figure(row.ours)} {unit} | {peer} | {ratio} | {goal} | {row.note} |"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def draw(rows: list[Row], path: str) -> None:
    """Our time and the peer's, for the rows whose peer is another solver."""
    from matplotlib.figure import Figure

    shown = [row for row in rows if row.peer_name in _SOLVERS][::-1]
    figure = Figure(figsize=(8, 0.45 * len(shown) + 1), layout="constrained")
    axes = figure.subplots()
    for y, row in enumerate(shown):
        peer = row.peer or 0.0
        axes.plot([row.ours, peer], [y, y], color="0.8", zorder=1)
        axes.scatter([row.ours, peer], [y, y], c=["tab:blue", "0.4"], zorder=2)
        label = f"{row.peer_name}: {row.ratio:.1f}x"
        end = max(row.ours, peer), y
        axes.annotate(label, end, (8, 0), textcoords="offset points", va="center")
    axes.set_yticks(range(len(shown)), [row.work for row in shown])
    axes.set(xscale="log", xlabel="microseconds a pose (blue: ik_geometric, grey: the peer)")
    axes.margins(x=0.2)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100)
