"""Railways that are awkward to draw."""

from itertools import pairwise

from tests.support import area_of, boundary, line, station


def tracks(*names, **keys):
    extra = {name: f', towards = "{towards}"' for towards, name in keys.items()}
    each = (f'{{name = "{name}", length_m = 300, platform_m = 100{extra.get(name, "")}}}' for name in names)
    return f"tracks = [{', '.join(each)}]"


def long_line(count=14):
    names = ["W", *(f"S{number}" for number in range(count)), "E"]
    inner = (station(name, 5 * n, tracks(*"132"[: 1 + n % 3])) for n, name in enumerate(names[1:-1], 1))
    lines = (line(start, end) for start, end in pairwise(names))
    return area_of(boundary("W", 0), *inner, boundary("E", 5 * count + 5), *lines)


def network():
    """
    W ══ A ≡≡ B ══ J ══ E      J is a junction; T is a terminus
         ╰─── C ───╯           a second way round
    N ───╯    ╰─ D ── T
    """
    sidings = '\nsidings = [{name = "21"}, {name = "22"}, {name = "23", towards = "B"}]'
    return area_of(
        boundary("W", 0),
        boundary("N", 0),
        station("A", 5, tracks("9", "7", "5", "3", "1", "0", "2", "4", "6", "8", "10", "12", N="9") + sidings),
        station("B", 10, tracks("4", "2", "0", "1", "3")),
        station("C", 10, tracks("1", "2")),
        station("J", 15, 'kind = "junction"'),
        station("D", 15, tracks("1", "2", "3")),
        station("T", 20, tracks("1", "2")),
        boundary("E", 20),
        line("W", "A", "tracks = 2\nblocks = 2"),
        line("A", "B", 'tracks = 3\nblocks = 3\ncrossings = [{name = "P1", km = 6.5}, {name = "P2", km = 6.6}]'),
        line("B", "J", "tracks = 2"),
        line("J", "E", "tracks = 2"),
        line("N", "A", 'tracks = [{name = "1", to_track = "9"}]\nline_block = false'),
        line("A", "C", 'tracks = [{name = "1", from_track = "10"}]'),
        line("C", "J", 'tracks = [{name = "1", to_track = "3"}]'),
        line("C", "D", 'tracks = [{name = "1", from_track = "2"}]'),
        line("D", "T"),
    )


def typed_station():
    """Two tracks in a row beside a long one, a trap, and a branch that joins by a diverging leg."""
    kinds = {"plain": "Z1 Z2 Z3 M trap", "points": "V1 V2 V3 V4", "track": "1a 1b 2"}
    sections = (
        f'{{name = "{n}", kind = "{kind}", length_m = 200}}' for kind, some in kinds.items() for n in some.split()
    )
    chains = [
        "@W > Z1 > V1+ > 1a > M > 1b > V2+ > V4+ > Z2 > @E",
        "V1- > 2 > V3+ > trap",
        "V3- > V2-",
        "V4- > Z3 > @F",
    ]
    keys = f'sections = [{", ".join(sections)}]\nchains = {chains!r}\ncrossings = [{{name = "P1", sections = ["Z1"]}}]'
    places = (boundary("W", 0), station("A", 5, keys), boundary("E", 10), boundary("F", 10))
    return area_of(*places, line("W", "A"), line("A", "E"), line("A", "F"))


def ring():
    places = (station(name, km) for name, km in (("A", 0), ("B", 5), ("C", 10)))
    spur = line("W", "A", 'tracks = [{name = "1", to_track = "2"}]')
    return area_of(boundary("W", -5), *places, line("A", "B"), line("B", "C"), line("C", "A"), spur)


AWKWARD = {make.__name__: make for make in (long_line, network, typed_station, ring)}
