"""The period's energy as a Sankey diagram, from the summary alone."""

from ....models.carriers import CARRIERS, ELECTRICITY
from ...case.paths import value_at
from ...case.schema import device_path
from .. import charts
from ..data import ResultData
from ..page import Chart
from ..palette import ACCENT, LIGHT
from ..parties import EXPORT, IMPORT, UNSERVED, Parties
from ..words import amounts_like

Node = tuple[str, str]
"""What kind of thing it is, and its label. The kind keeps a device apart from a fuel of the same name."""


def energy_links(result: ResultData, parties: Parties) -> dict[tuple[Node, Node], float]:
    """In kWh. A store takes only what it loses or keeps, so that nothing is counted twice."""
    links: dict[tuple[Node, Node], float] = {}
    case, summary, hourly = result.case, result.summary, result.hourly
    assert case is not None

    def total(name: str, carrier: str) -> float:
        """From the hourly flows where there are any, as the summary counts vehicles and flexible loads as demand."""
        if hourly is None:
            return float(summary[f"{name}_kwh"][carrier])
        return float(hourly.variables[f"{name}.{carrier}_kw"].values.sum()) * hourly.attrs["step_minutes"] / 60

    def link(source: Node, target: Node, kwh: float) -> None:
        key = (source, target) if kwh > 0 else (target, source)
        if abs(kwh) > 1e-6:
            links[key] = links.get(key, 0) + abs(kwh)

    buses = {carrier: ("bus", carrier.title()) for carrier in summary["demand_kwh"]}
    link(("party", IMPORT), buses[ELECTRICITY.name], summary["grid"]["import_kwh"])
    link(buses[ELECTRICITY.name], ("party", EXPORT), summary["grid"]["export_kwh"])
    for owner, device in case.all_devices().items():
        figures, node = value_at(summary, device_path(owner)), ("party", parties.label(owner))
        flows = {carrier: figures.get(f"{carrier}_kwh", 0) for carrier in buses}
        for carrier, kwh in flows.items():
            link(node, buses[carrier], kwh)
        if (fuel_kwh := figures.get("fuel_kwh")) and (fuel := device.fuel_name(case.fuels)) is not None:
            link(("fuel", fuel), node, fuel_kwh)
            link(node, ("end", f"{node[1]} losses"), max(fuel_kwh - sum(flows.values()), 0))
        elif device.products and not any(kwh and CARRIERS[carrier].temperature for carrier, kwh in flows.items()):
            link(node, ("end", f"{node[1]} losses"), max(-sum(flows.values()), 0))
    for carrier, bus in buses.items():
        link(("party", UNSERVED), bus, total("unserved", carrier))
        link(bus, ("end", f"{carrier.title()} demand"), total("demand", carrier))
        given, taken = (sum(kwh for pair, kwh in links.items() if pair[side] == bus) for side in (1, 0))
        if abs(given - taken) > 1e-4 * given:
            link(bus, ("end", "Not used" if given > taken else "Not accounted for"), given - taken)
    return links


def sankey_chart(result: ResultData, parties: Parties) -> Chart | None:
    if not (links := energy_links(result, parties)):
        return None
    nodes = list(dict.fromkeys(node for pair in links for node in pair))
    through = [max(sum(kwh for pair, kwh in links.items() if pair[s] == node) for s in (0, 1)) for node in nodes]
    scale, unit = (1000, "MWh") if max(through) > 1e5 else (1, "kWh")
    # A bus that only feeds its demand would repeat that label, and run into it.
    passed_on = [node for node in nodes if node[0] == "bus" and sum(source == node for source, _ in links) == 1]
    alike = amounts_like([10 * max(through) / scale])
    colours = {
        node: parties.colour(node[1]) if node[0] == "party" else ACCENT if node[0] == "bus" else LIGHT for node in nodes
    }
    trace = {
        "type": "sankey",
        "arrangement": "fixed",
        "valueformat": ",.1f",
        "valuesuffix": f" {unit}",
        "textfont": {"shadow": "0 0 3px white, 0 0 3px white"},
        "node": {
            "label": [
                "" if node in passed_on else f"{charts.literal(node[1])}: {alike(kwh / scale)}"
                for node, kwh in zip(nodes, through, strict=True)
            ],
            "color": list(colours.values()),
            "align": "center",
            "pad": 18,
            "thickness": 14,
            "line": {"width": 0},
        },
        "link": {
            "source": [nodes.index(source) for source, _ in links],
            "target": [nodes.index(target) for _, target in links],
            "value": [kwh / scale for kwh in links.values()],
            "color": [
                charts.faded(colours[b if b[0] == "party" and a[0] != "party" else a if a[0] == "party" else b], 0.4)
                for a, b in links
            ],
        },
    }
    figure = charts.figure([trace], {}, {}, min(max(32 * len(nodes), 240), 600))
    note = (
        "A store shows only what it loses or keeps. Heat pumps and chillers may deliver more than they draw. "
        "Losses include dumped heat and electricity."
    )
    return Chart("sankey", f"From source to use ({unit})", figure, note, min_width=640 if len(nodes) > 8 else 0)
