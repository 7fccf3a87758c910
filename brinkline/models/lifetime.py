"""The chance of default over a loan's life, month by month."""

from typing import NamedTuple, Self

import numpy as np

from brinkline.models.intensities import MONTHS
from brinkline.models.windows import Floats, Integers


class Hazards(NamedTuple):
    """[month, row]: of those that reach a month, the share that default in it and the share that stay.

    The last month's hold for ever.
    """

    failing: Floats
    staying: Floats

    @classmethod
    def from_intensities(cls, default: Floats, other_exit: Floats) -> Self:
        return cls(-np.expm1(-default), np.exp(-default - other_exit))

    @classmethod
    def from_yearly(cls, pd: Floats) -> Self:
        """The same in every month."""
        with np.errstate(divide="ignore"):
            default = np.tile(-np.log1p(-pd) / 12, (MONTHS, 1))
        return cls.from_intensities(default, np.zeros(1))

    def take(self, rows: Integers, months_passed: Integers | int = 0) -> Self:
        """Of some rows, given that they are still there after so many months."""
        # A large book has many loans of one borrower and month.
        distinct, place = np.unique(
            rows.astype(np.int64) * MONTHS + np.minimum(months_passed, MONTHS - 1), return_inverse=True
        )
        own, passed = np.divmod(distinct, MONTHS)
        months = np.minimum(np.arange(MONTHS)[:, None] + passed, MONTHS - 1)
        return type(self)(*(shares[months, own].take(place, axis=1) for shares in self))

    def within(self, months: Floats, rate: Floats | float = 0.0) -> Floats:
        """The chance of default within so many months, each discounted from its end at a yearly `rate`.

        Part of a month counts in proportion.
        """
        discount = (1 + rate) ** (-1 / 12)
        total, reach = np.zeros(len(months)), np.ones(len(months))
        for month, (failing, staying) in enumerate(zip(self.failing, self.staying, strict=True)):
            total += reach * discount * failing * np.clip(months - month, 0, 1)
            reach = reach * discount * staying
        # The later months are a geometric series.
        (part, whole), ratio = np.modf(np.maximum(months - MONTHS, 0)), discount * staying
        with np.errstate(all="ignore"):
            series = np.where(
                ratio == 1, whole, np.expm1(whole * np.log(np.maximum(ratio, 1e-300))) / (ratio - 1)
            )
        return np.asarray(total + reach * discount * failing * (series + part * ratio**whole))
