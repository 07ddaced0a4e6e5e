"""The name and the one colour that each device has throughout a report."""

from collections.abc import Iterable

from ..case.schema import Case
from ..levelise.ledger import BASELINE, COMMUNITY, INTEGRATION
from .palette import ACCENT, GREY, INK, LIGHT, PALETTE

MAX_NAMED = 12
"""Past this many devices, a chart shows one series for each type."""

IMPORT, EXPORT, UNSERVED, DEMAND, GRID = "Grid import", "Grid export", "Unserved", "Demand", "Grid bill"


class Parties:
    """Who pays and who delivers: the devices, the grid and the community."""

    def __init__(self, case: Case) -> None:
        devices = {owner: device for owner, device in case.all_devices().items() if not device.left_out}
        own = sum(name in devices for name in case.devices)
        self._labels = {INTEGRATION: "Integration", COMMUNITY: "Community payments", BASELINE: "Baseline"}
        self._colours = {IMPORT: GREY, GRID: GREY, EXPORT: LIGHT, UNSERVED: INK, DEMAND: INK}
        taken, usual_colours = {*self._labels.values(), *self._colours}, {}
        for owner, device in devices.items():
            kind = device.type.replace("_", " ")
            if owner in case.devices:
                label = owner if own <= MAX_NAMED else f"All {kind}"
            else:
                label = self.name(owner) if len(devices) <= MAX_NAMED else f"Members' {kind}"
            self._labels[owner] = f"{label} (device)" if label in taken else label
            usual_colours[self._labels[owner]] = device.colours
        for label, colours in usual_colours.items():
            if free := [colour for colour in colours if colour not in self._colours.values()]:
                self._colours[label] = free[0]
        self.assign_colours(usual_colours)

    def assign_colours(self, labels: Iterable[str]) -> None:
        """Give a colour to each that has none, such as the devices of another design."""
        free = [colour for colour in PALETTE if colour not in self._colours.values()] or list(PALETTE)
        for number, label in enumerate(label for label in labels if label not in self._colours):
            self._colours[label] = free[number % len(free)]

    @staticmethod
    def name(owner: str) -> str:
        """Of one device, even where charts pool it with others."""
        return owner.removeprefix("members.").replace(".", ": ")

    def label(self, owner: str) -> str:
        return GRID if owner.rpartition(".")[2] == "grid" else self._labels.get(owner, owner)

    def colour(self, label: str) -> str:
        return self._colours.get(label, ACCENT)
