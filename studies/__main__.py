"""Rerun every study at its full size and write the page: python -m studies docs/methods/papers.md"""

import argparse
import textwrap
from pathlib import Path

from studies import dgs_barrier, dgs_example, dgsz_refinancing, dgsz_two_firms
from studies.comparison import ALLOWED_ERRORS, MARK

INTRODUCTION = f"""# Our results beside the papers'

`make papers` writes this page. It reruns each Monte Carlo study at full size, from a fixed seed, through the
estimators that `brinkline run` uses. The code is in `studies/`.

- DGSZ: Duan, Gauthier, Simonato and Zaanoun (2004), *Estimating Merton's Model by Maximum Likelihood with
  Survivorship Consideration*.
- DGS: Duan, Gauthier and Simonato (2005), on the equivalence of the KMV and maximum likelihood methods.

A cell gives our figure, then the paper's in brackets. {MARK} marks a gap wider than the paper's rounding plus
{ALLOWED_ERRORS:.0f} standard errors of the difference, counting the Monte Carlo error of both studies.
Chance alone
marks about one cell in 370. Coverage is the share of samples whose interval holds the true value. Fits that
did not converge are counted, and left out of the statistics.
"""


def _wrap(block: str) -> str:
    """A paragraph refilled, since the figures put into it leave its lines ragged."""
    if block.startswith(("#", "|", "- ")):
        return block
    return textwrap.fill(block, 110, break_on_hyphens=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    page = parser.parse_args().page
    sections = [study.section() for study in (dgsz_two_firms, dgsz_refinancing, dgs_example, dgs_barrier)]
    blocks = [_wrap(block) for text in [INTRODUCTION, *sections] for block in text.strip().split("\n\n")]
    page.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
