"""The decorator for the records of tuning constants that every run imports."""

from dataclasses import dataclass
from typing import TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, eq_default=False)
def settings_record(cls: type[T]) -> type[T]:
    """Make the class a frozen dataclass whose instances are neither compared by value nor printed.

    Python compiles each method of a dataclass when the class is defined. Leaving out the unused ones halves that time,
    which matters in a small solve because the engine has about forty such records.
    """
    return dataclass(cls, frozen=True, eq=False, repr=False)
