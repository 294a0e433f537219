"""A train's category can change on its way: an express may leave its depot as empty stock, and return there so."""

from collections.abc import Iterable
from dataclasses import replace

from gtn_adapter.model import Call, Consist, TrainPath

# A stretch with several categories goes by the first of these that it has. Its vehicles are the same all the way, so
# it is named for its load, and among passenger trains for the longest and most urgent.
_PRECEDENCE = ("Ex", "R", "Sp", "Os", "Nex", "Pn", "Mn", "Sv", "Lv")


def category_leaving(call: Call, consist: Consist) -> str:
    """The category from `call` to the next point, for a train whose own is that of `consist`."""
    return call.category or consist.category


def consist_leaving(calls: Iterable[Call], consist: Consist) -> Consist:
    """The train as it is on the hops that leave `calls`. The call at which a stretch ends is not one of them."""
    categories = {category_leaving(call, consist) for call in calls}
    return replace(consist, category=min(categories, key=_PRECEDENCE.index, default=consist.category))


def categorised(path: TrainPath) -> TrainPath:
    """The path with its own category taken from its calls. They keep theirs only if it changes on the way."""
    leaving = [category_leaving(call, path.consist) for call in path.calls]
    changes = len(set(leaving[:-1])) > 1
    stated = leaving if changes else [None] * len(leaving)
    calls = tuple(
        call if call.category == category else replace(call, category=category)
        for call, category in zip(path.calls, stated, strict=True)
    )
    return replace(path, calls=calls, consist=consist_leaving(path.calls[:-1], path.consist))
