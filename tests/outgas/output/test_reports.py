"""Every report, opened in Chromium."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import outgas
from outgas.output.report.run import Curves, fates

NAME = "<img src=//x onerror=alert(1)></script><b>Mill & Co</b>"


@pytest.fixture(scope="module")
def opened():
    """Opens a folder's report, and fails on any message, dialog, request or empty plot."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)

        def open_report(folder):
            address, events = (folder / "report.html").as_uri(), []
            page = browser.new_page(viewport={"width": 1280, "height": 720}, offline=True)
            for kind in ("console", "pageerror", "dialog"):
                page.on(kind, lambda event: events.append(str(event)))
            page.on("request", lambda request: events.append(request.url))
            page.goto(address)
            page.wait_for_function("[...document.querySelectorAll('.plot')].every(p => p.querySelector('.main-svg'))")
            assert events == [address]
            assert page.locator(".plot").count() > 0 and page.locator("img").count() == 0
            assert page.evaluate("document.documentElement.scrollWidth") <= 1280
            return page

        yield open_report


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "plant.toml").write_text(f'format = 1\nextends = "urban"\ndescription = "{NAME}"')
    return outgas.run(folder / "plant.toml", days=2, engine="fused", out=folder / "out")


def test_the_first_screen_of_a_run_says_how_much_and_how_that_compares(opened, result):
    page = opened(result.folder)
    total = result.summary["emissions"]["total_kgCO2e_d"]
    assert float(page.locator(".card b").first.inner_text()) == pytest.approx(total * 365 / 1000, rel=1e-3)
    for words in ("digester: biogas leak", "IPCC 2019", "Valkova"):
        assert page.locator(".ytick", has_text=words).first.bounding_box()["y"] < 700
    assert NAME in page.locator(".subtitle").inner_text() and page.locator(".sankey").count() == 2
    assert page.locator("svg[aria-label=Flowsheet] > path").count() == 16


def test_printing_shrinks_the_page_to_the_paper_and_keeps_the_plots_as_drawn(opened, result):
    page = opened(result.folder)
    drawn = page.locator(".plot").first.inner_html()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.locator("h1").bounding_box()["width"] == pytest.approx(700, abs=2)
    assert page.locator(".plot").first.inner_html() == drawn
    assert page.pdf().startswith(b"%PDF")


def test_the_sankey_diagrams_show_the_balance(result):
    nitrogen, COD = fates(result.summary, "N"), fates(result.summary, "COD")
    assert sum(nitrogen.values()) == pytest.approx(0, abs=1e-3) and nitrogen["N2 to air"] < 0
    assert COD["carbon dosed"] == pytest.approx(2 * 400)
    assert COD["biogas"] == pytest.approx(-4 * result.summary["indices"]["methane_kg_d"], rel=1e-3)


def test_a_long_series_is_thinned_and_keeps_its_peaks():
    time = np.arange(609 * 96) / 96
    values = np.sin(time)
    values[[12345, 40001]] = 9, -7
    curves = Curves(len(time))
    for first in range(0, len(time), 480):
        curves.append({"time_d": time[first : first + 480], "total.CO2e": values[first : first + 480]})
    drawn = curves.line("total.CO2e", "")
    assert len(drawn["x"]) <= 3000 and (min(drawn["y"]), max(drawn["y"])) == (-7, 9)
    assert drawn["x"][drawn["y"].index(9)] == pytest.approx(12345 / 96)


def test_compare(opened, result, tmp_path):
    shutil.copytree(result.folder, other := tmp_path / "<b>Mill & Co")
    outgas.compare(result.folder, other, out=tmp_path / "out")
    assert opened(tmp_path / "out").locator(".ytick", has_text=other.name).count() > 0


@pytest.mark.parametrize("method", ["oat", "sobol", "uncertainty"])
def test_study(opened, tmp_path, method):
    samples = {} if method == "oat" else {"samples": 4}
    factors = {"reactor.mu_A": (0.4, 0.6), "reactor.b_H": (0.2, 0.4)}
    outgas.study(method, "bsm1", factors=factors, output=["EQI"], days=0.25, workers=1, out=tmp_path, **samples)
    assert "EQI" in opened(tmp_path).inner_text("body")


def test_calibrate(opened, tmp_path):
    (tmp_path / "data.csv").write_text(
        "time,effluent.S_NH\n" + "".join(f"0.{i},{2 + i % 2 / 10}\n" for i in range(1, 10))
    )
    outgas.calibrate("bsm1", tmp_path / "data.csv", fit=["reactor.mu_A"], days=1, out=tmp_path / "out")
    assert "reactor.mu_A" in opened(tmp_path / "out").inner_text("body")


@pytest.mark.parametrize(
    ("command", "table"),
    [
        (
            "sewer",
            f"id,type,length_m,diameter_m,slope,flow_m3_d\n{NAME},rising,900,0.3,,800\nb,gravity,500,0.4,0.004,900\n",
        ),
        ("inventory", f"name,region,N_in_t_y,N_out_t_y\na,{NAME},400,80\nb,south,90,30\n"),
    ],
    ids=["sewer", "inventory"],
)
def test_names_from_tables_stay_text(opened, tmp_path, command, table):
    (tmp_path / "table.csv").write_text(table)
    getattr(outgas, command)(tmp_path / "table.csv", out=tmp_path / "out")
    assert opened(tmp_path / "out").locator(".ytick", has_text=NAME).count() > 0


def test_measured(opened, tmp_path):
    (tmp_path / "data.csv").write_text(
        "time,N2O (kgN/d)\n" + "".join(f"2024-03-{day:02},{day % 3}\n" for day in range(1, 20))
    )
    outgas.measured(tmp_path / "data.csv", nitrogen_load=500, out=tmp_path / "out")
    assert "less than a year" in opened(tmp_path / "out").inner_text(".warning")
