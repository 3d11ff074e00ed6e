"""The whole report, with every figure, and with names that would do harm as anything but text."""

import json
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

from rainmill.report.captions import FIGURES
from rainmill.report.charts import style
from tests.support.products import steady_maps
from tests.support.project import Project, lon_lat

VARIANT, NETWORK, REFERENCE = "../<script>$\\frac$ {x}", "=SUM(A1)", "_<img src=x>$\\x$"
STATIONS = ["@a", "<b>", "$\\c$", "+d", "-e", "../f"]
PLACES_KM = {name: (3 * n - 8, (-1) ** n * 5) for n, name in enumerate(STATIONS)}


def configured(project, dbz, depths_mm):
    for hour in range(6):
        for radar, lon in (("a", 9.0), ("b", 9.1)):
            project.scan(f"2020-06-01T1{hour}:00", dbz[hour], radar, site=(lon, 50.0, 100.0))
    steady_maps(depths_mm[:, 0], start="2020-06-01T10:00").to_netcdf(project.folder / "rain.nc")
    line = {"type": "LineString", "coordinates": [lon_lat(-9, -9), lon_lat(9, 12)]}
    (project.folder / "outline.json").write_text(json.dumps(line))
    ends = [f"2020-06-01T1{hour + 1}:00" for hour in range(6)]
    places_km = PLACES_KM | {"far": (33, 20)}
    return project.configure(
        radars={"r/$\\x$": {"files": "a/*"}, "b": {"files": "b/*"}},
        gauges={
            NETWORK: project.gauges("g.csv", places_km, dict(zip(ends, depths_mm, strict=True)))
        },
        references={REFERENCE: {"files": "rain.nc"}},
        variants={VARIANT: {"adjustment": {"method": "mean_field"}}},
        overlap={"enabled": True},
        report={"outline": "outline.json"},
        sums=["period"],
    )


@pytest.fixture(scope="module")
def wet(tmp_path_factory):
    random = np.random.default_rng(0)
    dbz = random.uniform(25, 40, (6, 1, 1)) + random.uniform(-2, 2, (6, 360, 20))
    project = configured(
        Project(tmp_path_factory.mktemp("wet")), dbz, random.uniform(2, 9, (6, 7)).round(1)
    )
    project.run("report")
    return project


def test_every_figure_comes_as_png_and_pdf_with_its_numbers(wet):
    pictures = list(wet.output.glob("results/figures/*.png"))
    kinds = {max((k for k in FIGURES if path.name.startswith(k)), key=len) for path in pictures}
    assert kinds == {
        kind for kind, about in FIGURES.items() if about.reads in ("tables", "maps", "volumes")
    }
    for path in pictures:
        assert path.with_name(f"{path.name[:-4]}.pdf").read_bytes().startswith(b"%PDF")
        has_numbers = len(pd.read_csv(path.with_name(f"{path.name[:-4]}.csv"))) > 0
        assert has_numbers != path.name.startswith("range"), path  # 36 pairs allow no ranges
    assert Image.open(wet.output / "results/figures/animation.gif").n_frames > 2


def test_the_figures_numbers_are_the_results(wet):
    totals = wet.table("figures/rain-main.csv").set_index(["x_m", "y_m"])
    steps_mm = wet.at_radar("adjustment")["precipitation"].values
    assert totals.loc[(505_500, 5_538_500), "adjusted_mm"] == pytest.approx(
        steps_mm.sum(), rel=1e-3
    )
    extremes = wet.table("figures/extremes.csv").set_index(["product", "x_m", "y_m"])
    assert extremes.loc[("main, adjusted", 505_500, 5_538_500)].tolist()[:3] == pytest.approx(
        [steps_mm.max(), 100, 100 * (steps_mm > 6).mean()], rel=1e-3
    )
    gauges = pd.read_csv(next(wet.output.glob("results/figures/gauges-*.csv")))
    reported_mm = pd.read_csv(wet.folder / "g.csv")["precipitation"].sum()
    assert gauges.query("product == 'gauge'")["mm"].sum() == pytest.approx(reported_mm)
    matches = wet.table("overlap.csv").query("variant == 'main'")["n"].sum()
    assert wet.table("figures/overlap-main.csv")["matches"].sum() == matches


def test_the_page_opens_with_the_verdict_and_cites_what_ran(wet):
    page = wet.page()
    assert re.search("<h2.*?>(.*?)<", page)[1] == "Verdict"
    rmse_mm = wet.table().query("variant == 'main' and product == 'adjusted'")["rmse"].iloc[0]
    assert f"an RMSE of {rmse_mm:.2f} mm (" in page
    assert "too little radar data above far" in page
    assert "the modified Kraemer method, up to 10 dB (Overeem et al. 2021)" in page
    assert "differs in adjustment.method: mean_field." in page
    assert "vertical profile of reflectivity" not in page


def test_names_stay_text_in_the_page_the_tables_and_the_paths(wet):
    assert not re.search("<script>|<img src=x|<b>", wet.page())
    assert "&lt;script&gt;" in wet.page()
    for path in wet.output.glob("results/**/*.csv"):
        cells = pd.read_csv(path).select_dtypes(exclude="number").stack().dropna().astype(str)
        assert not cells.str.match(r"[=+@-]").any(), path
    assert set(wet.table()["network"]) == {"'=SUM(A1)"}
    assert wet.open("adjustment", variant=VARIANT).sizes["time"] == 6
    assert {path.name for path in wet.output.iterdir()} == {"cache", "derived.json", "results"}


def test_a_second_run_gives_identical_tables_and_figure_data(wet, tmp_path, monkeypatch):
    picture = next(wet.output.glob("results/figures/*.png"))
    monkeypatch.setattr(Figure, "savefig", lambda _, path, **__: shutil.copy(picture, path))
    monkeypatch.setattr(style, "finish", lambda *_: None)  # pictures are not compared
    again = Project(shutil.copytree(wet.folder, tmp_path / "again", ignore=lambda *_: ["output"]))
    again.settings = wet.settings
    again.run("report")
    tables = list(wet.output.glob("results/**/*.csv"))
    assert len(tables) > 25
    for path in tables:
        assert path.read_bytes() == (again.output / path.relative_to(wet.output)).read_bytes(), path


@pytest.mark.parametrize("width", [1280, 360])
def test_the_page_loads_in_a_browser_without_errors_or_requests(wet, width):
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (chromium := next(filter(None, map(shutil.which, names)), None)):
        (pytest.fail if os.environ.get("RAINMILL_REQUIRE_DATA") else pytest.skip)("no Chromium")
    url, events = (wet.output / "results/report.html").as_uri(), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: events.append(what))
        page.on("request", lambda request: events.append(request.url))
        page.goto(url)
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        page_width = page.evaluate("document.documentElement.scrollWidth")
        text = page.inner_text("body")
        browser.close()
    assert events == [url]
    assert len(widths) == len(list(wet.output.glob("results/figures/*.png")))
    assert min(widths) > 0
    assert page_width <= width
    assert VARIANT in text


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_a_dry_period_gives_a_report(project):
    configured(project, [-32] * 6, np.zeros((6, 7))).run("report", variants=None)
    assert project.table().query("threshold == 0")[["n", "rmse"]].values.tolist() == [[36, 0]] * 3
    assert "no bias, since the gauges are dry" in project.page()
    assert not re.search(r"\b(nan|None|inf)\b", re.sub('src="[^"]*"', "", project.page()))
