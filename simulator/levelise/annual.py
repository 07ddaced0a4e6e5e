"""The one rule that makes a year of a period."""

from dataclasses import dataclass

from ...models.tariff.tariff import Bill, Tariff
from ...schema import Amount, Array
from ...series.clock import Clock


def bill_items(bill: Bill) -> dict[str, Amount]:
    """Summed over the months."""
    return {
        item: months if months.shape[-1] == 1 else months.sum(axis=-1, keepdims=True) for item, months in bill.items()
    }


@dataclass(frozen=True)
class Annualiser:
    clock: Clock

    def per_year(self, of_period: Amount) -> Amount:
        return of_period / self.clock.years

    def per_period(self, of_year: Amount) -> Amount:
        return of_year * self.clock.years

    @property
    def scales_bills(self) -> bool:
        """Whether a yearly bill is the period's own, scaled like any other amount."""
        return bool(self.clock.whole_years)

    def bill(self, tariff: Tariff, import_kw: Array, export_kw: Array) -> dict[str, Amount]:
        """A year's bill, by item. What is charged in full for any month touched is paid twelve times."""
        weight = 1 if self.scales_bills else 12 * self.clock.years / len(self.clock.month_starts)
        items = bill_items(tariff.bill(import_kw, export_kw, weight))
        return {item: self.per_year(amount) for item, amount in items.items()}
