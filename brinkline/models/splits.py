"""The ratios in which shares are split and merged."""

import math

from brinkline.models.numerics.compilation import subroutine

RATIOS = (
    1.5,
    2.0,
    2.5,
    3.0,
    4.0,
    5.0,
    6.0,
    7.0,
    8.0,
    10.0,
    12.0,
    15.0,
    20.0,
    25.0,
    30.0,
    40.0,
    50.0,
    100.0,
    1000.0,
)


@subroutine
def is_split_ratio(log_step: float, tolerance: float) -> bool:
    nearest = math.inf
    for ratio in RATIOS:
        nearest = min(nearest, abs(abs(log_step) - math.log(ratio)))
    return nearest <= tolerance
