import polars as pl
import pytest
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

import brinkline
from brinkline.report import firms
from brinkline.report.page import render_report
from brinkline.store.folder import Store
from brinkline.support.readable import spell_money, spell_probability

from support.browser import chromium, list_requests, open_report, wait_for
from support.projects import append, command, edit, published, query

AWKWARD = ["</script><img src=x onerror=alert(1)>", 'O\'Neil & "Sons" <b>{{ 7*7 }}</b>', "珠海格力电器"]


def read_table(page):
    return page.execute_script(
        "return [...document.querySelectorAll('#firm-table tbody tr')]"
        ".map(r => [...r.cells].map(c => c.firstChild.textContent))"
    )


def test_a_reader_can_search_sort_and_open_a_firm(project, market, monkeypatch):
    ids = market.prices["firm_id"].tail(3).to_list()
    pl.DataFrame({"firm_id": ids, "name": AWKWARD, "sector": AWKWARD}).write_csv(project / "names.csv")
    append(project / "brinkline.toml", '\n[[firms]]\npath = "names.csv"\n')
    edit(project / "brinkline.toml", '"kmv_rf", "simultaneous"', '"mle"')
    failed = ids[0]
    append(project / "data/defaults.csv", f"{failed},2024-06-14\n")
    report = brinkline.run(project).report
    latest = query(
        project,
        "FROM dd_edf_latest JOIN default_risk USING (firm_id, as_of) "
        "WHERE model = 'kmv' AND pd > 0 ORDER BY pd DESC",
    )
    with chromium() as page:
        open_report(page, report)
        assert "simulated" in page.find_element("css selector", "header").text
        assert page.find_element("css selector", "#riskiest button").text == latest["name"][0]
        for shown, row in zip(read_table(page), latest.to_dicts(), strict=False):
            dd = "\N{EN DASH}" if row["dd"] is None else f"{row['dd']:.2f}".replace("-", "\N{MINUS SIGN}")
            assert shown[:4] == [row["name"], row["firm_id"], row["sector"], spell_probability(row["pd"])]
            assert [shown[4], *shown[7:9]] == [str(row["grade"]), dd, spell_money(row["equity"])]
        assert set(AWKWARD) <= {row[0] for row in read_table(page)}
        assert AWKWARD[0] in page.find_element("id", "chart-sectors").get_attribute("textContent")

        page.find_element("xpath", "//th/button[.='pd']").send_keys(Keys.ENTER)
        assert read_table(page)[0][1] == latest["firm_id"][-1]
        page.find_element("id", "search").send_keys("格力")
        assert [row[1] for row in read_table(page)] == [ids[2]]
        page.find_element("css selector", "#firm-table tbody button").send_keys(Keys.ENTER)
        wait_for(page, "document.getElementById('firm').dataset.drawn")
        assert "data/fundamentals.csv, line" in page.find_element("id", "firm-sources").text
        rows = published(project).filter(firm_id=ids[2], model="mle", status="ok")
        for column in ("dd", "edf"):
            traces = page.execute_script(f"return document.getElementById('chart-{column}').data")
            drawn = next(trace["y"] for trace in traces if trace.get("name") == "mle")
            expected = rows[column].clip(1e-5) if column == "edf" else rows[column]
            assert [y for y in drawn if y is not None] == pytest.approx(expected.to_list(), rel=1e-4)
            assert any(trace.get("fill") for trace in traces)
        *_, drawn = page.execute_script("return document.getElementById('chart-pd').data")
        expected = query(project, f"SELECT pd FROM default_risk WHERE firm_id = '{ids[2]}' ORDER BY as_of")[
            "pd"
        ]
        assert [y for y in drawn["y"] if y] == pytest.approx(expected.drop_nulls().to_list(), rel=1e-4)
        page.switch_to.active_element.send_keys(Keys.ESCAPE)

        page.find_element("id", "search").send_keys(Keys.BACKSPACE * 2, failed)
        page.find_element("css selector", "#firm-table tbody button").click()
        wait_for(page, f"document.getElementById('firm').dataset.drawn == '{failed}'")
        assert "default" in page.find_element("id", "chart-dd").text
        assert [entry for entry in page.get_log("browser") if entry["level"] == "SEVERE"] == []
        assert {url for url in list_requests(page) if not url.startswith("data:")} == {report.as_uri()}

    store = Store.published(project)
    assert "leave out the months" not in report.read_text()
    monkeypatch.setattr(firms, "MOST_FIGURES", 1000)
    assert "leave out the months" in render_report(store, store.latest())


def test_a_blocked_run_has_its_own_page_and_any_version_can_be_shown(project, tmp_path):
    good = brinkline.run(project, "2024-12").report.read_bytes()
    rates = (project / "data/rates.csv").read_text()
    (project / "data/rates.csv").write_text("date,rate\n2024-12-30,<i>\n2024-12-31,0.03\n")
    with pytest.raises(brinkline.QualityError):
        brinkline.run(project)
    assert (project / "report.html").read_bytes() == good
    assert "&lt;i&gt;" in (project / "blocked.html").read_text()
    (project / "data/rates.csv").write_text(rates.replace("2024-12-31,0.0", "2024-12-31,0.00"))
    assert "largest revisions" in brinkline.run(project, "2024-12").report.read_text()
    assert not (project / "blocked.html").exists()
    assert command("report", project, "--version", 1, "--output", tmp_path / "old.html").returncode == 0
    assert "version 1 of" in (tmp_path / "old.html").read_text()


def test_the_page_opens_on_the_list_and_saves_its_table(project, market, tmp_path):
    firm = market.prices.sort("date")["firm_id"][-1]
    (project / "names.csv").write_text(f'firm_id,name\n{firm},"=SUM(1,""2"")"\n')
    append(
        project / "brinkline.toml", '\n[[firms]]\npath = "names.csv"\n[early_warnings]\npd_level = 0.001\n'
    )
    summary = brinkline.run(project, "2024-10")
    listed = query(
        project, "FROM early_warnings SEMI JOIN default_risk_latest USING (firm_id) WHERE until IS NULL"
    )
    with chromium() as page:
        page.execute_cdp_cmd("Page.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
        open_report(page, summary.report)
        assert "31 December 2024" in page.find_element("css selector", "h1").text
        buttons = page.find_elements("css selector", "#listed button")
        assert {button.get_attribute("data-firm") for button in buttons} == set(listed["firm_id"])
        page.find_element("id", "departed").click()
        page.find_element("id", "save").click()
        shown = buttons[0].get_attribute("data-firm")
        buttons[0].click()
        wait_for(page, "document.getElementById('firm').dataset.drawn")
        drawn = page.execute_script("return document.getElementById('chart-daily').data[0].y")
        WebDriverWait(page, 30).until(lambda _: (tmp_path / "firms-2024-12.csv").exists())
    daily = query(project, f"SELECT pd FROM default_risk_daily WHERE firm_id = '{shown}' ORDER BY date")
    assert drawn == pytest.approx(daily["pd"].to_list(), rel=2e-4)
    saved = pl.read_csv(tmp_path / "firms-2024-12.csv", infer_schema=False)
    assert saved.filter(firm_id=firm)["name"].item() == '\'=SUM(1,"2")'
