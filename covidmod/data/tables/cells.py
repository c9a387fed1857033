"""A column as its distinct texts, so that each is parsed once however long the table is."""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from covidmod.data.tables.sheet import TEXT
from covidmod.plumbing.days import Bools, Ints

# What programs write in a cell that has no value.
MISSING = frozenset({"", "na", "n/a", "nan", "nat", "null", "#n/a", "#i/t", "-", "–", ".", ".."})
# What people write where a value exists but is not known.
UNKNOWN_WORDS = frozenset(
    {"unknown", "missing", "not stated", "not known", "unk", "?", "unbekannt", "okänd"}
    | {"ukjent", "uoppgitt", "ikke oppgitt", "mangler"}
)

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u200e\u200f\ufeff]")
_ALL = re.compile(
    r"(?:grand )?totalt?|totalsum|sum|i alt|samlet|overall|gesamt|insgesamt|samtliga|hele \w+"
    r"|(?:alle?|begge|both)(?:[ _]\w+)?|persons",
    re.IGNORECASE,
)


class Unreadable(Exception):
    """A text cannot be parsed. ``problem`` reads on from the text, and never quotes it."""

    def __init__(self, text: str, problem: str, remedy: str, setting: str = "") -> None:
        super().__init__(problem)
        self.text, self.problem, self.remedy, self.setting = text, problem, remedy, setting


class Cells(NamedTuple):
    """A column of texts, stored once each. Row i holds ``texts[codes[i]]``."""

    codes: NDArray[np.int32]
    texts: list[str]

    @classmethod
    def of(cls, blocks: Sequence[pa.DictionaryArray]) -> "Cells":
        whole = pa.chunked_array(blocks, TEXT).unify_dictionaries().combine_chunks()
        texts = [clean(text) for text in whole.dictionary.to_pylist()]
        return cls(whole.indices.to_numpy(), texts).select(slice(None))

    def text(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def where(self, test: Callable[[str], object]) -> Bools:
        passes = np.array([bool(test(text)) for text in self.texts], dtype=bool)
        # Most tests look for something unusual, and then no row needs to be looked up.
        return passes[self.codes] if passes.any() else np.zeros(len(self.codes), dtype=bool)

    def among(self, texts: Collection[str]) -> Bools:
        return self.where(texts.__contains__)

    def equal_to(self, word: str) -> Bools:
        """The rows that hold ``word``, in any case."""
        return self.where(lambda text: text.casefold() == word.casefold())

    def by_frequency(self) -> list[str]:
        """The distinct texts, from the most frequent."""
        frequency = np.bincount(self.codes, minlength=len(self.texts))
        return [text for _, text in sorted(zip(-frequency, self.texts, strict=True))]

    def renamed(self, names: Sequence[str]) -> "Cells":
        """Return the column with ``names`` in place of its texts, merging those that are equal."""
        position = {name: at for at, name in enumerate(sorted(set(names)))}
        renumbered = np.array([position[name] for name in names], dtype=np.int32)
        return Cells(renumbered[self.codes], list(position))

    def select(self, keep: Bools | slice) -> "Cells":
        """Some of the rows, and only the texts that they hold."""
        codes = self.codes[keep]
        used = np.zeros(len(self.texts), dtype=bool)
        used[codes] = True
        if used.all():
            return Cells(codes, self.texts)
        renumbered = (np.cumsum(used) - 1).astype(np.int32)
        return Cells(renumbered[codes], [self.texts[i] for i in np.flatnonzero(used)])


def clean(text: str) -> str:
    """Return the text with single, plain spaces, and without Excel's marks for "keep as text"."""
    text = " ".join(_INVISIBLE.sub("", text).split())
    if text.endswith('"') and text.startswith(('"', '="')) and text.count('"') == 2:
        text = text.removeprefix("=")[1:-1].strip()
    if text[:1] == "'" and text[1:2].isdigit():
        text = text[1:]
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def is_unknown(text: str) -> bool:
    return text.casefold() in UNKNOWN_WORDS


def is_total(text: str) -> bool:
    """Whether a cell says that its row is about all areas, ages, sexes or wards together."""
    return bool(_ALL.fullmatch(text))


def combined(columns: Sequence[Cells]) -> Ints:
    """A number for each row, which is the same where all the columns are."""
    numbers = np.zeros(len(columns[0].codes), dtype=np.int64)
    for cells in columns:
        numbers = pd.factorize(numbers * len(cells.texts) + cells.codes)[0].astype(np.int64)
    return numbers
