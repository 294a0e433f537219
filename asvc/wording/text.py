"""One sentence of the catalogue, and how its blanks are filled."""

from collections.abc import Iterable
from dataclasses import dataclass

from jop_adapter.words import Words


@dataclass(frozen=True)
class Text:
    """A sentence in both languages. Its blanks are {0}, {1} and so on."""

    en: str
    cs: str

    def words(self, *values: str | Words) -> Words:
        """Fill the blanks. A plain string, such as a name, reads the same in both languages.

        A sentence with up to two blanks may be given fewer values, and the rest then stay empty.
        """
        english = [value.en if isinstance(value, Words) else value for value in values]
        czech = [value.cs if isinstance(value, Words) else value for value in values]
        return Words(self.en.format(*english, "", ""), self.cs.format(*czech, "", ""))

    def english(self, *values: object) -> str:
        """Fill the blanks of the English alone."""
        return self.en.format(*values)


def joined(separator: str, parts: Iterable[Words]) -> Words:
    """Join the parts in each language."""
    listed = list(parts)
    english = separator.join(part.en for part in listed)
    czech = separator.join(part.cs for part in listed)
    return Words(english, czech)
