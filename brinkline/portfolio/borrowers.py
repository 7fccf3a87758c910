"""Which firm a line of a book means: by its identifier or, where only one fits, its name."""

from collections.abc import Iterable

import polars as pl

from brinkline.portfolio.loans import BORROWER

# What a lender leaves out of a name, or an exchange adds to it.
LISTING = r"\b(class [a-c] )?(common|ordinary|capital) (stock|shares?)\b.*|\bclass [a-c]$"
LEGAL_FORMS = r"\b(the|inc|incorporated|corp|corporation|co|company|ltd|limited|plc|llc|lp|ag|sa|se|nv)\b"


def find_borrowers(
    loans: pl.DataFrame, firms: Iterable[str], names: pl.DataFrame, links: pl.DataFrame
) -> pl.DataFrame:
    """The loans with `firm`, or NULL, and with the firms that it `could_be` if several fit.

    `firms` are the identifiers that the project has. `links` are those in force.
    """
    known = pl.DataFrame({"firm": sorted(firms)}, {"firm": pl.String})
    named = names.select("name", firm="firm_id").join(known, on="firm").drop_nulls()
    written, name = pl.col("firm_id"), pl.col("name")
    # "Ford" is a name, and not the ticker FORD.
    as_code = pl.when(
        (BORROWER.str.to_uppercase() == BORROWER) | (written == written.str.to_lowercase())
    ).then(BORROWER)
    ways = [
        (BORROWER, known.with_columns(text="firm")),
        (BORROWER, links.select(firm="firm_id", text="source_id")),
        (_fold_code(as_code), known.with_columns(text=_fold_code(pl.col("firm")))),
        *(
            (fold(own), named.select("firm", text=fold(name)))
            for fold in (_fold_words, _fold_name)
            for own in (written, name)
        ),
    ]
    asked = loans.select("firm_id", "name").unique()
    asked = asked.with_columns(fits=pl.lit(None, pl.List(pl.String)))
    for text, answers in ways:
        fitting = (
            answers.filter(pl.col("text") != "").group_by("text").agg(more=pl.col("firm").unique().sort())
        )
        asked = asked.with_columns(text=text).join(fitting, on="text", how="left")
        asked = asked.select("firm_id", "name", fits=pl.coalesce("fits", "more"))
    fits = pl.col("fits").list
    found = asked.select(
        "firm_id",
        "name",
        firm=pl.when(fits.len() == 1).then(fits.first()),
        could_be=pl.when(fits.len() > 1).then(fits.head(5).list.join(" or ")),
    )
    return loans.join(found, on=["firm_id", "name"], how="left", nulls_equal=True, maintain_order="left")


def _fold_code(text: pl.Expr) -> pl.Expr:
    """BRK.B, BRK-B and brk/b are one."""
    return text.str.to_uppercase().str.replace_all(r"[/-]", ".")


def _fold_words(text: pl.Expr) -> pl.Expr:
    plain = text.str.to_lowercase().str.replace_all("&", " and ").str.replace_all(r"[.'\u2019]", "")
    return plain.str.replace_all(r"\W+", " ").str.strip_chars()


def _fold_name(text: pl.Expr) -> pl.Expr:
    return (
        _fold_words(text).str.replace(LISTING, "").str.replace_all(LEGAL_FORMS, "").str.replace_all(" ", "")
    )
