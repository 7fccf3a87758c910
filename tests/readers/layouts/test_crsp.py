from datetime import date

import polars as pl
import pytest

import brinkline
from brinkline.errors import InputError

LEGACY = "PERMNO,PERMCO,date,PRC,RET,SHROUT,DLSTCD\n"
CIZ = "permno,permco,dlycaldt,dlyprc,dlyret,shrout,dlycap,dlydelflg\n"


def test_a_firm_is_a_permco_and_a_negative_price_a_midpoint(read):
    result = read(LEGACY + "11,7,20200102,-2.5,0.01,300,\n12,7,20200102,4,-1,0,\n")
    assert result.layout == "CRSP"
    assert result.rows.select("firm_id", "security_id", "close", "ret", "shares", "currency").rows() == [
        ("7", "11", 2.5, 0.01, 300_000, "USD"),
        ("7", "12", 4, -1, None, "USD"),
    ]


@pytest.mark.parametrize("code", ["-44", "-55", "-66.0", "-77", "-88", "-99", "B", "C", ".A", ""])
def test_a_missing_return_keeps_its_price(read, code):
    result = read(LEGACY + f"11,7,20200102,2,{code},300,\n")
    assert result.rows.select("close", "ret").rows() == [(2, None)]
    assert not result.rejects


def test_a_return_that_is_no_code_is_rejected(read):
    result = read(LEGACY + "11,7,20200102,2,0.1,300,\n11,7,20200103,2,oops,300,\n")
    assert list(result.rejects) == [3]


def test_a_typed_file_reads_as_text_does(read, tmp_path):
    text = LEGACY + "11,7,20200102,-2.5,-99,300,\n11,7,20200103,2,0.25,300,574\n"
    pl.read_csv(text.encode()).cast(pl.Float64).write_parquet(tmp_path / "dsf.parquet")
    assert read(tmp_path / "dsf.parquet").rows.drop("line").equals(read(text).rows.drop("line"))


def test_the_last_trade_stays_and_rows_after_it_go(read):
    text = LEGACY + "11,7,20200102,2,-0.5,300,574\n12,8,20200102,0,-1,300,574\n13,9,20200102,0,-99,300,\n"
    assert read(text).rows["firm_id"].to_list() == ["7"]
    text = CIZ + "11,7,2020-01-02,2,-0.5,300,600,N\n11,7,2020-01-03,0.1,-0.95,300,,Y\n"
    assert read(text).rows["date"].to_list() == [date(2020, 1, 2)]


def test_the_cumulative_factor_carries_a_split(read):
    text = "permno,permco,date,prc,shrout,cfacshr\n1,7,20200102,90,10,3\n1,7,20200103,30,30,1\n"
    assert read(text).rows["adj_close"].to_list() == [30, 30]


@pytest.mark.parametrize(("shrout", "cap", "notices"), [(300, 600, 0), (300_000, 600, 1), (300, 600_000, 1)])
def test_cap_and_count_settle_each_others_unit(read, shrout, cap, notices):
    result = read(CIZ + f"11,7,2020-01-02,2,0,{shrout},{cap},N\n")
    assert result.rows.select("shares", "market_cap").rows() == [(300_000, 600_000)]
    assert len(result.notices) == notices


def test_a_cap_that_fits_no_unit_needs_a_scale(read):
    text = CIZ + "11,7,2020-01-02,2,0,300,6,N\n"
    with pytest.raises(InputError, match=r"0\.01 times"):
        read(text)
    assert read(text, scale=1e5).rows.select("shares", "market_cap").rows() == [(300_000, 600_000)]


def test_a_column_of_ones_own_is_not_in_thousands(read):
    rows = read("permno,permco,date,prc,me\n1,7,20200102,2,600\n", columns={"market_cap": "me"}).rows
    assert rows["market_cap"].to_list() == [600]


def test_monthly_ciz_has_its_own_names(read):
    result = read("permno,permco,mthcaldt,mthprc,mthret,mthcap\n11,7,2020-01-31,2,0.1,600\n")
    assert result.layout == "CRSP CIZ monthly"
    assert result.rows.select("close", "ret", "market_cap").rows() == [(2, 0.1, 600_000)]


def test_a_permno_names_the_firm_only_on_request(read):
    text = "permno,date,prc,shrout\n11,20200102,2,300\n"
    with pytest.raises(InputError, match="no permco"):
        read(text)
    assert read(text, columns={"firm_id": "permno"}).rows["firm_id"].to_list() == ["11"]


@pytest.mark.parametrize(
    "text",
    [
        LEGACY
        + "11,7,20200102,2,0,3,\n11,7,20200103,2,0,3,574\n12,7,20200103,2,0,3,574\n13,8,20200103,2,0,3,233\n",
        "permno,permco,dlstdt,dlstcd\n11,7,20200103,574\n13,8,20200103,100\n",
        "permno,permco,delistingdt,delreasontype\n11,7,2020-01-03,BKPY\n13,8,2020-01-03,UNAV\n",
        "permno,permco,dlycaldt,delreasontype\n11,7,2020-01-02,BKPY\n11,7,2020-01-03,BKPY\n",
    ],
)
def test_only_a_bankruptcy_is_a_default(read, text):
    assert read(text, "defaults").rows.drop("line").rows() == [("7", date(2020, 1, 3))]


@pytest.mark.filterwarnings("ignore::brinkline.errors.DataWarning")
@pytest.mark.parametrize("code", ["574", ""])
def test_a_total_loss_after_the_last_trade_leaves_the_last_window_alone(read, market, code):
    firm = pl.col("firm_id") == "000001"
    days = market.prices.filter(firm, pl.col("date") <= date(2022, 6, 15)).select("date", "close", "shares")
    text = LEGACY + "".join(
        f"11,000001,{day},{close},,{shares / 1000},\n" for day, close, shares in days.rows()
    )
    traded, delisted = (
        brinkline.estimate(read(rows).rows, market.fundamentals.filter(firm), market.rates).row(
            -1, named=True
        )
        for rows in (text, text + f"11,000001,2022-06-16,0,-1,5,{code}\n")
    )
    assert delisted == traded
    assert delisted["status"] == "ok"
