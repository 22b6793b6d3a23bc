"""Metrics and amounts as people read them."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_DOWN, Context, Decimal

from pymoo_wsn.coordinates.wording import counted
from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.metrics.builtin import METRICS, is_built_in
from pymoo_wsn.network.metrics.metric import Metric, traits_of
from pymoo_wsn.network.metrics.traits import Reads

_NAME_WIDTH, _VALUE_WIDTH = 20, 16
_MOST_IDS = 5


def value_text(metric: Metric, value: float, decimals: int = 2) -> str:
    """A metric's value with its unit. Only a whole share is shown as 100 %."""
    if traits_of(metric).share:
        percent = min(100 * value, 100 - 10.0**-decimals) if value < 1 else 100 * value
        return f"{percent:.{decimals}f} %"
    if metric is METRICS["cost"]:
        return amount(value)
    if metric.unit == "m" and is_built_in(metric):
        return f"{value:,.{decimals}f} m"
    text = f"{value:,.0f}" if abs(value) >= 1000 and decimals == 2 else f"{value:.{decimals + 2}g}"
    return f"{text} {metric.unit}".rstrip()


def metric_lines(layout: Layout, before: Mapping[str, float] | None = None, names: Iterable[str] = ()) -> list[str]:
    """A table with a line for each of these metrics or else for all, and its earlier value if there is one."""
    fleet = batch_behind(layout).fleet

    def cell(name: str, values: Mapping[str, float]) -> str:
        none_placed = before and values is layout.metrics and not len(layout.positions)
        no_pair = name == "min_spacing" and (values["n_active"] < 2 or none_placed)
        return "" if name not in values else "-" if no_pair else value_text(fleet.metrics[name], values[name])

    columns = [before, layout.metrics] if before else [layout.metrics]
    rows = [["", "now", "planned"]] if before else []
    rows += [[name, *(cell(name, values) for values in columns)] for name in names or layout.metrics]
    left = max(_NAME_WIDTH, *(len(row[0]) for row in rows))
    width = max(_VALUE_WIDTH, *(len(text) + 1 for row in rows for text in row[1:]))
    return [name.ljust(left) + "".join(text.rjust(width) for text in cells) for name, *cells in rows]


def cut_off_note(metrics: Mapping[str, float], penalty: bool = True) -> str:
    """What sensors with no route do to the metrics; nothing if there are none."""
    n = int(metrics["disconnected"])
    if not n:
        return ""
    if not penalty:
        return f"{counted(n, 'sensor')} cut off from every sink"
    spending = [name for name, metric in METRICS.items() if Reads.ENERGY in traits_of(metric).reads]
    return f"{counted(n, 'sensor')} cut off from every sink: {' and '.join(spending)} include a penalty"


def ignores_cut_off(metric: Metric) -> bool:
    """Whether a metric of the routes would be at its best if no sensor had one."""
    reads = traits_of(metric).reads
    return bool(reads & (Reads.ROUTES | Reads.CUT_VERTICES)) and Reads.ENERGY not in reads


def headline(layout: Layout, radio: bool = False) -> str:
    """A layout in one line: its sensors, what they cover, their travel, and the user's own metrics; or its sinks.

    With ``radio``, it also says if less is covered by the sensors that reach a sink.
    """
    parts = [counted(len(layout.sensors), "sensor")]
    if batch_behind(layout).added_sinks is not None:
        hops, load = (int(layout.metrics[name]) for name in ("max_hops", "max_sink_load"))
        served = f"at most {counted(hops, 'hop')}, at most {counted(load, 'sensor')} to a sink"
        return f"{parts[0]}, {counted(len(layout.sinks), 'sink')}, {served}"
    if (cost := layout.metrics["cost"]) not in (0, len(layout.positions)):
        parts.append(f"cost {amount(cost)}")
    words = {Reads.AREA: "of the field", Reads.TARGETS: "of the targets"}
    for name, metric in batch_behind(layout).fleet.metrics.items():
        if not is_built_in(metric):
            parts.append(f"{name} {value_text(metric, layout.metrics[name])}")
        elif name == "total_move" or traits_of(metric).reads in words:
            what = words.get(traits_of(metric).reads, "of travel")
            parts.append(f"{value_text(metric, layout.metrics[name], 1)} {what}")
            connected = layout.metrics.get(f"connected_{name}", layout.metrics[name])
            if radio and connected < layout.metrics[name]:
                parts[-1] += f" ({value_text(metric, connected, 1)} by connected sensors)"
    return ", ".join(parts)


def first_few(ids: Sequence[str]) -> str:
    """Some ids in quotes, and how many more there are."""
    more = f" and {len(ids) - _MOST_IDS:,} more" if len(ids) > _MOST_IDS else ""
    return ", ".join(map(repr, ids[:_MOST_IDS])) + more


def amount(value: float) -> str:
    """A cost or a length with all the digits that it was given."""
    return f"{value:,.12g}"


def rounded_down(value: float, digits: int) -> str:
    """A lower bound to so many significant digits, so that it stays one."""
    return amount(float(Context(digits, ROUND_DOWN).create_decimal(Decimal(f"{value:.15g}"))))


def area_text(area: float) -> str:
    """Square metres, or square kilometres for a large site."""
    return f"{area / 1e6:,.1f} km2" if area >= 1e7 else f"{area:,.0f} m2" if area >= 100 else f"{area:.3g} m2"
