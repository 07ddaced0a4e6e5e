"""The buses of each site, and what is joined to them, as SVG."""

from html import escape

from .. import api

MOST_ROWS = 60
LABELS, BUS_GAP, ROW = 190, 72, 42
INK, SOFT = "#1c2733", "#56616d"


def diagram(outline: "api.Outline") -> str:
    used = {bus for rows in outline.sites.values() for row in rows for bus in (*row.gives, *row.takes)}
    buses = {bus: LABELS + 40 + BUS_GAP * n for n, bus in enumerate(b for b in outline.bus_colours if b in used)}
    parts = [_text(x, 14, bus, 12, outline.bus_colours[bus], 'text-anchor="middle"') for bus, x in buses.items()]
    y, drawn = 24, 0
    for number, (member, rows) in enumerate(outline.sites.items()):
        if drawn >= MOST_ROWS:
            parts.append(_text(0, y + 16, f"and {len(outline.sites) - number:,} more members", 12, SOFT))
            y += 24
            break
        if member:
            parts.append(_text(0, y + 16, member, 14, INK, 'font-weight="600"'))
            y += 22
        for bus in {bus for row in rows for bus in (*row.gives, *row.takes)}:
            bar = f'x="{buses[bus] - 2}" y="{y}" width="4" height="{ROW * len(rows)}" rx="2"'
            parts.append(f'<rect {bar} fill="{outline.bus_colours[bus]}"/>')
        for row in rows:
            parts += _connection(row, y, buses, outline.bus_colours)
            y += ROW
        y, drawn = y + 6, drawn + len(rows)
    size = f'viewBox="0 0 {max(max(buses.values(), default=0) + 40, 420)} {y}"'
    return f'<svg {size} role="img" aria-label="The buses and the devices">{"".join(parts)}</svg>'


def _connection(row: "api.Connection", y: int, buses: dict[str, int], colours: dict[str, str]) -> list[str]:
    middle, joined = y + ROW // 2, dict.fromkeys((*row.gives, *row.takes))
    look = 'fill="#f3f6f8" stroke="#c5ccd3"' if row.existing else 'fill="white" stroke="#33566e"'
    parts = [
        f'<path d="M{LABELS} {middle}H{max((buses[bus] for bus in joined), default=LABELS)}" stroke="#9aa3ad"/>',
        f'<rect x="1" y="{y + 3}" width="{LABELS}" height="{ROW - 6}" rx="5" {look}/>',
        _text(10, y + (18 if row.detail else 26), row.name, 13, INK),
        _text(10, y + 32, row.detail, 10.5, SOFT),
    ]
    for bus in joined:
        x, fill = buses[bus], f'fill="{colours[bus]}"'
        if bus in row.gives:
            parts.append(f'<path d="M{x - 3} {middle}l-10 -6v12z" {fill}/>')
        if bus in row.takes:
            parts.append(f'<path d="M{x - (26 if bus in row.gives else 14)} {middle}l10 -6v12z" {fill}/>')
    return parts


def _text(x: float, y: float, text: str, size: float, colour: str, more: str = "") -> str:
    most = int(340 / size)
    shown = text if len(text) <= most else f"{text[: most - 1]}…"
    return f'<text x="{x}" y="{y}" font-size="{size}" fill="{colour}" {more}>{escape(shown)}</text>'
