"""Tables for the terminal."""

from collections.abc import Iterator, Sequence


def in_columns(rows: Sequence[Sequence[object]], text_columns: int = 1) -> Iterator[str]:
    """The rows as indented lines. The first columns are text, set to the left; the rest are figures, to the right."""
    texts = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        words = map(str.ljust, row[:text_columns], widths[:text_columns])
        figures = map(str.rjust, row[text_columns:], widths[text_columns:])
        yield "  ".join(["", *words, *figures]).rstrip()
