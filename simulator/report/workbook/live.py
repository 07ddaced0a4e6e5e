"""The sheets with live formulas: from inputs, through cash flows, to the levelised costs."""

from functools import reduce
from itertools import groupby

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from ....models.finance import Loan
from ....schema import Array
from ...case.schema import Case
from ...evaluate.summary import Json, leaves
from ...levelise.indicators import INDICATORS
from ...levelise.ledger import BASELINE_HEADING, PROJECT_HEADING
from ..words import UNDEFINED, sentence, unit_of
from .book import Book, Sheet
from .workings import MOST_LIVE_MEMBERS

FIRST_YEAR = 3
"""The column of year 0, after the label, the unit and the present value."""
YEAR, LEVEL, DISCOUNT = 3, 4, 5
"""Rows of the cash flows, counted from 0."""
RATE = 4
"""The row of the discount rate among the inputs. The costs follow it."""

INVESTMENT = (
    *("saving_per_year", "npv", "irr", "payback_years", "discounted_payback_years"),
    *("loan.payment_per_year", "loan.least_cover", "equity.npv", "equity.irr"),
)

NEED_A_DISPATCH = (
    "Demand, weather and the period",
    "Grid prices and limits, fuel prices, variable and start costs, and how prices rise over the years",
    "The size, efficiency or wear of any device",
    "The strategy, the forecast, a community's scheme and shares, and a household's preferences",
)
NEED_A_RUN = (
    "The length of the project and of a loan, and the devices' lives",
    "Inflation, tax, depreciation, grants, tax credits and the fall in replacement prices",
    "The reference prices of heat and cooling, and externalities",
)


def add_live_sheets(book: Book, case: Case, summary: Json, workings: Json) -> None:
    _Live(book, case, summary, workings).write()


class _Live:
    def __init__(self, book: Book, case: Case, summary: Json, workings: Json) -> None:
        self.book, self.case, self.summary, self.workings = book, case, summary, workings
        finance, self.level = case.finance, np.array(workings["price_level"])
        self.inflation = finance.inflation if finance.terms == "nominal" else 0
        self.discount = ((1 + finance.real_rate) * (1 + self.inflation)) ** -np.arange(len(self.level), dtype=float)
        self.columns = [xl_col_to_name(FIRST_YEAR + year) for year in range(len(self.level))]
        self.places: dict[int, int] = {}
        """By row of the workings, its row on the sheets. One that lacks a price has none."""
        self.totals: dict[str, tuple[int, Array]] = {}

        yearly, money = [50, 8, 14, *[12] * len(self.level)], f"{case.currency}, in {finance.terms} terms"
        note = "Each figure is a formula. Change the shaded cells under Inputs, and it follows."
        self.results = book.sheet("Results", case.name, note, [24, 28, 14, 14, 14, 90])
        self.inputs = book.sheet("Inputs", "Inputs", "The shaded cells can be changed here.", [44, 16, 16, 44])
        note = f"{money}; costs are positive. Each is an input × its driver × the price level."
        self.flows = book.sheet("Cash flows", "Cash flows", note, yearly)
        note = "From the dispatch and the rules of the ledger, in today's money. They change only with a new run."
        self.drivers = book.sheet("Drivers", "Drivers", note, [50, 34, 2, *yearly[FIRST_YEAR:]])

    def write(self) -> None:
        self._inputs()
        row, investment = self._timeline(), dict[str, str]()
        for block, members in groupby(enumerate(self.workings["rows"]), lambda pair: pair[1]["block"]):
            row = self._block(row + 1, block, list(members))
            if block == BASELINE_HEADING:
                row, investment = self._savings(row + 1)
        self._results(investment)

    def _inputs(self) -> None:
        book, sheet, currency = self.book, self.inputs, self.case.currency
        book.put_row(sheet, RATE - 1, ["Input", "Value", "Unit", "In the case file"], "head")
        book.put_row(sheet, RATE, ["Discount rate", "", "real, a year", "finance.discount_rate"], "indented")
        book.put(sheet, RATE, 1, self.case.finance.real_rate, "input rate")
        book.book.define_name("discount_rate", f"=Inputs!$B${RATE + 1}")
        for row, given in enumerate(self.workings["inputs"], RATE + 1):
            book.put_row(sheet, row, [given["label"], "", unit_of(given["path"], currency), given["path"]], "indented")
            book.put(sheet, row, 1, given["value"], "input price" if "per_kwh" in given["path"] else "input cents")
        row = RATE + len(self.workings["inputs"]) + 1
        if (loan := self.case.finance.loan) is not None:
            for key, label, unit in (("share", "Loan", "of the capital"), ("rate", "Interest", "nominal, a year")):
                book.put_row(sheet, row, [label, "", unit, f"finance.loan.{key}"], "indented")
                book.put(sheet, row, 1, getattr(loan, key), "input rate")
                book.book.define_name(f"loan_{key}", f"=Inputs!$B${row + 1}")
                row += 1
        row += 1
        pooled = (
            [f"The costs of members' devices, which are summed past {MOST_LIVE_MEMBERS}"]
            if self.workings["pooled"]
            else []
        )
        for heading, lines in (
            ("These need a new dispatch: change the case file, and run levelgrid again", NEED_A_DISPATCH),
            ("These are fixed in the drivers, so they need a new run too", (*NEED_A_RUN, *pooled)),
        ):
            for number, text in enumerate((heading, *lines)):
                book.put(sheet, row + number, 0, text, "" if number else "bold")
            row += len(lines) + 2

    def _timeline(self) -> int:
        book, years = self.book, list(range(len(self.level)))
        book.put_row(self.flows, YEAR, ["Year", "Unit", "Present value", *years], "head")
        book.put_row(self.drivers, YEAR, ["Year", "Unit", "", *years], "head")
        book.put(self.flows, LEVEL, 0, "Price level")
        book.put_row(self.flows, LEVEL, self.level.tolist(), "price", FIRST_YEAR)
        book.put(self.flows, DISCOUNT, 0, "Discount factor")
        for year, c in enumerate(self.columns):
            formula = f"1/(1+Inputs!$B${RATE + 1})^{c}${YEAR + 1}/{c}${LEVEL + 1}"
            book.formula(self.flows, DISCOUNT, FIRST_YEAR + year, formula, self.discount[year], "price")
        for sheet in (self.flows, self.drivers):
            sheet.freeze_panes(YEAR + 1, 1)
        return DISCOUNT + 1

    def _span(self, row: int, years: int | None = None) -> str:
        return f"${self.columns[0]}${row + 1}:${self.columns[-1 if years is None else years]}${row + 1}"

    def _line(self, row: int, label: str, unit: str, formula: str, values: Array, style: str = "") -> None:
        """`formula` has `{c}` for the column."""
        self.book.put_row(self.flows, row, [label, unit], style)
        for year, value in enumerate(values.tolist()):
            cell = formula.format(c=self.columns[year])
            self.book.formula(
                self.flows, row, FIRST_YEAR + year, cell, value, f"{style} {'cents' if unit == 'years' else 'amount'}"
            )
        present, last = float(values @ self.discount[: len(values)]), len(values) - 1
        formula = f"SUMPRODUCT({self._span(row, last)},{self._span(DISCOUNT, last)})"
        self.book.formula(self.flows, row, 2, formula, present, f"{style} {'cents' if unit == 'years' else 'amount'}")

    def _block(self, row: int, block: str, members: list[tuple[int, Json]]) -> int:
        for sheet in (self.flows, self.drivers):
            self.book.put(sheet, row, 0, block, "bold")
        first, total = row + 1, np.zeros(len(self.level))
        for row, (number, given) in enumerate(members, first):
            values, formula = np.array(given["values"], dtype=float), f"Drivers!{{c}}{row + 1}"
            unit = driven = self.case.currency if given["unit"] == "money" else given["unit"]
            if np.isnan(values).any():
                self.book.put_row(self.flows, row, [given["label"], unit, None, "A price is missing."])
                total = total * np.nan
                continue
            self.book.put_row(
                self.drivers, row, values.tolist(), "amount" if np.abs(values).max() >= 500 else "driver", FIRST_YEAR
            )
            if given["input"] is not None:
                source = self.workings["inputs"][given["input"]]
                values, formula = values * source["value"], f"Inputs!$B${RATE + 2 + given['input']}*{formula}"
                driven = f"× {source['label']}"
            if given["unit"] == "money":
                values, formula = values * self.level, f"{formula}*{{c}}${LEVEL + 1}"
            self.book.put_row(self.drivers, row, [given["label"], driven])
            self._line(row, given["label"], unit, formula, values)
            self.places[number], total = row, total + values
        if block in (PROJECT_HEADING, BASELINE_HEADING) and not np.isnan(total).any():
            row += 1
            self._line(row, "Total", self.case.currency, f"SUM({{c}}{first + 1}:{{c}}{row})", total, "total")
            self.totals[block] = row, total
        return row + 1

    def _savings(self, row: int) -> tuple[int, dict[str, str]]:
        """The rows of the investment, and the formulas of its figures."""
        if len(self.totals) < 2:
            return row - 1, {}
        book, years, tax = self.book, self.case.finance.years, self.case.finance.tax_rate
        (paid_row, paid), (otherwise_row, otherwise) = self.totals[PROJECT_HEADING], self.totals[BASELINE_HEADING]
        book.put(self.flows, row, 0, "Savings against the baseline", "bold")
        saved, row = (1 - tax) * (otherwise - paid)[: years + 1], row + 1
        formula = f"{{c}}{otherwise_row + 1}-{{c}}{paid_row + 1}"
        label, formula = ("Savings after tax", f"(1-{tax})*({formula})") if tax else ("Savings", formula)
        self._line(row, label, self.case.currency, formula, saved)

        def span(row: int) -> str:
            return f"'Cash flows'!{self._span(row, years)}"

        as_run = self.summary["investment"]
        figures = {"npv": f"'Cash flows'!C{row + 1}"}
        figures["saving_per_year"] = f"{self._first_year(BASELINE_HEADING)}-{self._first_year(PROJECT_HEADING)}"
        if "several" not in (as_run["irr_reason"] or ""):
            figures["irr"] = _irr(span(row), as_run["irr"])
        totals = {
            "payback_years": ("Running total", saved),
            "discounted_payback_years": ("Running total, discounted", saved * self.discount[: years + 1]),
        }
        for below, (key, (label, values)) in enumerate(totals.items(), row + 1):
            book.put_row(self.flows, below, [label, self.case.currency])
            for year, total in enumerate(values.cumsum().tolist()):
                terms = [self._span(r, year) for r in ([row] if key == "payback_years" else [row, DISCOUNT])]
                book.formula(self.flows, below, FIRST_YEAR + year, f"SUMPRODUCT({','.join(terms)})", total, "amount")
            # The place, from 1, of the last year that ends behind; the rest is the part of the next year needed.
            last = f"SUMPRODUCT(MAX(({span(below)}<-0.000001)*({span(YEAR)}+1)))"
            owed, after = f"INDEX({span(below)},{last})", f"INDEX({span(below)},{last}+1)"
            figures[key] = f'IF({last}=0,0,IF({last}>{years},"{UNDEFINED}",{last}-1+{owed}/({owed}-{after})))'
        if self.case.finance.loan is None:
            return row + 3, figures
        return row + 10, figures | self._loan(row + 4, self.case.finance.loan, row, saved, figures["saving_per_year"])

    def _first_year(self, block: str) -> str:
        """What running costs in the first year of operation, in today's money."""
        c, rows = self.columns[self.case.finance.flows_at == "end"], self.workings["rows"]
        running = [n for n in self.places if rows[n]["block"] == block and not rows[n].get("purchase")]
        return f"{self._cells(running, c, c)}/'Cash flows'!{c}{LEVEL + 1}"

    def _loan(self, row: int, loan: Loan, savings_row: int, saved: Array, first_saving: str) -> dict[str, str]:
        """The six rows of the loan and of the owner's cash flow, and the formulas of their figures."""
        finance, currency, as_run = self.case.finance, self.case.currency, self.summary["investment"]
        years, year = np.arange(finance.years + 1), f"{{c}}${YEAR + 1}"
        capex = next(one for one in self.workings["indicators"] if one["path"] == ["investment", "capex"])
        principal = f"loan_share*{self._sum(capex['add'], True)}"
        payment = f"PMT(loan_rate,{loan.years},-{principal})"
        # Payments are fixed in nominal money.
        inflation = 0 if finance.terms == "nominal" else finance.inflation
        due = f"({year}>=1)*({year}<={loan.years})" + (f"/(1+{inflation})^{year}" if inflation else "")
        paid = as_run["loan"]["payment_per_year"] * ((years >= 1) & (years <= loan.years)) / (1 + inflation) ** years
        interest_share = f"(1-(1+loan_rate)^({year}-{loan.years + 1}))"
        relief = finance.tax_rate * paid * (1 - (1 + loan.rate) ** (years - loan.years - 1.0))
        received = loan.share * as_run["capex"] * (years == 0)
        self.book.put(self.flows, row, 0, "The loan, and what is left for the owner", "bold")
        self._line(row + 1, "Loan received", currency, f"({year}=0)*{principal}", received)
        self._line(row + 2, "Payments", currency, f"{due}*{payment}", paid)
        self._line(
            row + 3, "Tax saved on interest", currency, f"{finance.tax_rate}*{{c}}{row + 3}*{interest_share}", relief
        )
        formula = f"{{c}}{savings_row + 1}+{{c}}{row + 2}-{{c}}{row + 3}+{{c}}{row + 4}"
        self._line(row + 4, "Owner's cash flow", currency, formula, saved + received - paid + relief, "total")

        # A saving at the start of a year meets the payment at its end.
        early = finance.flows_at == "start"
        self.book.put_row(self.flows, row + 5, ["Cover", "times"])
        for n in range(1, loan.years + 1) if as_run["capex"] > 0 else ():
            saving, value = f"{self.columns[n - early]}{savings_row + 1}", saved[n - early]
            if early and n == 1:
                saving = f"(1-{finance.tax_rate})*({first_saving})"
                value = (1 - finance.tax_rate) * as_run["saving_per_year"]
            cell = f"{saving}/{self.columns[n]}{row + 3}"
            self.book.formula(self.flows, row + 5, FIRST_YEAR + n, cell, value / paid[n], "cents")
        figures = {"loan.payment_per_year": payment, "equity.npv": f"'Cash flows'!C{row + 5}"}
        if as_run["loan"]["least_cover"] is not None:
            figures["loan.least_cover"] = f"MIN('Cash flows'!{self._span(row + 5)})"
        if as_run["equity"]["irr"] is not None:
            figures["equity.irr"] = _irr(f"'Cash flows'!{self._span(row + 4, finance.years)}", as_run["equity"]["irr"])
        return figures

    def _sum(self, numbers: list[int], discounted: bool) -> str:
        """Of the rows' present values, or else of all their years."""
        return self._cells(numbers, *(("C", "C") if discounted else (self.columns[0], self.columns[-1])))

    def _cells(self, numbers: list[int], first: str, last: str) -> str:
        """The sum of these rows of the workings, from one column to another."""
        rows = sorted(self.places[number] + 1 for number in numbers)
        runs = [[row for _, row in run] for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0])]
        cells = [(f"{first}{run[0]}", f"{last}{run[-1]}") for run in runs]
        parts = [f"'Cash flows'!{a}" if a == b else f"SUM('Cash flows'!{a}:{b})" for a, b in cells]
        return f"({'+'.join(parts)})" if len(parts) > 1 else "".join(parts) or "0"

    def _formula(self, indicator: Json, as_run: float | None) -> str | None:
        """None for a figure that is undefined, as when a price is missing."""
        add, per, discounted = indicator["add"], indicator["per"], indicator.get("discounted", True)
        if as_run is None or any(number not in self.places for number in (*add, per) if number is not None):
            return None
        return self._sum(add, discounted) + ("" if per is None else f"/{self._sum([per], discounted)}")

    def _results(self, investment: dict[str, str]) -> None:
        entries = []
        for indicator in self.workings["indicators"]:
            *parents, key = path = indicator["path"]
            figures = dict(leaves(reduce(lambda node, name: node[name], parents, self.summary)))
            if key in figures:
                entries.append((indicator["of"], path, figures[key], self._formula(indicator, figures[key])))
            if key == "baseline_npc":
                keys = (k for k in INVESTMENT if k in figures)
                entries += [("Investment", [*parents, k], figures[k], investment.get(k)) for k in keys]
        book, sheet = self.book, self.results
        book.put_row(sheet, 3, ["Of", "Indicator", "Value", "Unit", "As run", "Meaning", "In summary.json"], "head")
        sheet.freeze_panes(4, 0)
        for row, (of, path, as_run, formula) in enumerate(entries, 4):
            indicator, unit = INDICATORS[path[-1]], unit_of(path[-1], self.case.currency)
            style = "rate" if indicator.unit == "share" else "cents" if unit and "/" not in unit else "price"
            cells = [of, indicator.label, "", unit, "", sentence(indicator.meaning), ".".join(path)]
            book.put_row(sheet, row, cells, "indented")
            _put_figure(book, sheet, row, formula, as_run, style)
        sheet.set_column(6, 6, 36)


def _irr(cells: str, as_run: float | None) -> str:
    # A spreadsheet finds the rate only from a guess near it, and an input may move it far.
    # It can also find a root below −100%, which the logarithm turns into an error.
    tries = (f"IFERROR(EXP(LN(1+IRR({cells},{guess:.6f})))-1," for guess in (as_run or 0.05, -0.2, 0.5))
    return f'{"".join(tries)}"{UNDEFINED}")))'


def _put_figure(book: Book, sheet: Sheet, row: int, formula: str | None, as_run: float | None, style: str) -> None:
    book.put(sheet, row, 4, as_run, f"{style} note")
    if formula is None:
        book.put(sheet, row, 2, as_run, style)
    else:
        book.formula(sheet, row, 2, formula, as_run, f"{style} bold right")
