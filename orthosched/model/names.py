"""Job ids without an object per job."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from orthosched.model.problem import Column


@dataclass(frozen=True, eq=False)
class Names:
    """Strings packed end to end as UTF-8: name i is data[offsets[i]:offsets[i + 1]]."""

    data: bytes
    offsets: Column

    @classmethod
    def of(cls, names: Iterable[object]) -> "Names":
        encoded = [str(name).encode(errors="backslashreplace") for name in names]
        return cls(b"".join(encoded), np.cumsum([0, *map(len, encoded)], dtype=np.int64))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> str:
        index = range(len(self))[index]
        return self.data[self.offsets[index] : self.offsets[index + 1]].decode()

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(len(self)))


def inert(text: str) -> str:
    """The text with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
