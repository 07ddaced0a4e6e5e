"""What a finished search says of the designs near its best."""

from ...evaluate.summary import Json
from .pattern_search import FIRST_STEP, WIDE_STEP, Design, Search

RUNNERS_UP = 5


def extra_share(search: Search, design: Design) -> float:
    least = search.scores[search.best][1]
    return (search.scores[design][1] - least) / max(abs(least), 1e-9)


def runners_up(search: Search) -> list[Design]:
    chosen, apart = [search.best], 0.99 * search.steps(FIRST_STEP)
    for design in sorted(search.scores, key=search.scores.__getitem__):
        differs = all(any(abs(a - b) > gap for a, b, gap in zip(design, other, apart, strict=True)) for other in chosen)
        if differs and not search.scores[design][0]:
            chosen.append(design)
    return chosen[1 : 1 + RUNNERS_UP]


def flatness(search: Search, axis: int, warnings: list[str], better: str = "cheaper") -> Json:
    """`better` is the word for a design that scores lower."""
    one, best = search.sizes[axis], search.best
    near = [d[axis] for d, (missed, _) in search.scores.items() if not missed and extra_share(search, d) <= 0.01]
    bound = "low" if best[axis] == one.low else "high" if best[axis] == one.high else None
    if bound and one.low < one.high and best[axis]:
        warnings.append(
            f"{one.path} sits on its {bound} bound, {best[axis]:g}. A wider range may hold a {better} design."
        )
    sides = [
        {"value": side[axis], "extra_share": extra_share(search, side), "feasible": not search.scores[side][0]}
        if side != best and side in search.scores
        else None
        for side in search.sides(best, axis, search.steps(WIDE_STEP)[axis])
    ]
    figures = {"low": one.low, "high": one.high, "on_bound": bound, "within_1_percent": [min(near), max(near)]}
    return figures | {"below": sides[0], "above": sides[1]}
