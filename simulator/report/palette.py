"""The colours of a report."""

from ...models.colours import BLUE, GREEN, ORANGE, PINK, RED, SKY, YELLOW

# Paul Tol's muted colours, which also stay apart for colour-blind readers.
_MUTED = "#332288", "#999933", "#882255", "#44AA99", "#DDCC77", "#117733", "#AA4499"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW, *_MUTED)
INK, GREY, LIGHT, ACCENT = "#1c2733", "#77818c", "#c3c9d0", "#33566e"
