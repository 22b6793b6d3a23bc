"""plan.html in Chromium, used with the mouse and with the keyboard."""

import os
import shlex
import shutil

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.cli import main
from pymoo_wsn.planning import export

webdriver = pytest.importorskip("selenium.webdriver")
CHROMIUM, DRIVER = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
pytestmark = pytest.mark.skipif(not (CHROMIUM and DRIVER), reason="needs chromium and chromedriver on PATH")
Keys = webdriver.Keys

FLAGS = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
IDS = ["</script><b>x", "<img src=x onerror=document.title=1>", "{{script}} &amp; <!--", "传感器 007"]
FIELD = wsn.Field(100, 60)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    flags = [
        *FLAGS.split(),
        "disable-sync",
        "window-size=1300,1000",
        f"user-data-dir={tmp_path_factory.mktemp('user')}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


@pytest.fixture
def show(browser, tmp_path, monkeypatch):
    """Save a plan and open its page. The browser logs a script's error, and any request that the page's policy bars."""
    monkeypatch.setattr(export, "render_map", lambda *_, **options: b"")
    folder = tmp_path / "Ann's plan $1 #é"

    def show(plan):
        plan.save(folder)
        browser.get((folder / "plan.html").as_uri())
        return folder

    yield show
    assert browser.get_log("browser") == []


def find(browser, selector):
    return browser.find_elements("css selector", selector)


def text(browser, selector):
    return find(browser, selector)[0].get_attribute("textContent")


def quick(site, **options):
    return wsn.plan(site, **{"add": 6, "algorithm": "NSGA2", "n_eval": 100, "connected": False} | options)


def test_a_click_shows_an_option_and_its_command_chooses_it(browser, show):
    plan = quick(wsn.Site(FIELD, sensing_range=15), choose=1)
    folder, last = show(plan), plan.front[-1]
    assert len(find(browser, "#chart [role=radio]")) == len(plan.front) > 2
    find(browser, "#chart [role=radio]")[-1].click()
    assert len(find(browser, "#map .new")) == len(last.positions)
    assert f"coverage{100 * last.metrics['coverage']:.2f} %" in text(browser, "#figures")
    program, *arguments = shlex.split(text(browser, "#command"))
    assert program == "pymoo-wsn" and main(arguments) == 0
    assert np.array_equal(wsn.read_points(folder / "layout.csv").xy, last.positions)
    browser.refresh()
    assert text(browser, "#option-title").startswith(f"Option {len(plan.front)} of")
    find(browser, "#previous")[0].click()
    exec(text(browser, "#python"), {})
    assert np.array_equal(wsn.load_plan(folder).layout.positions, plan.front[-2].positions)


def test_the_keyboard_reaches_every_option_and_moves_the_map(browser, show):
    plan = quick(wsn.Site(FIELD, sensing_range=15, comm_range=60), objectives=["coverage", "n_active", "energy"])
    show(plan)

    def press(*keys):
        webdriver.ActionChains(browser).send_keys(*keys).perform()
        return browser.switch_to.active_element

    assert press(Keys.TAB * 4).get_attribute("aria-checked") == "true"  # after the three lists of metrics
    for key, number in ((Keys.HOME, 1), (Keys.RIGHT, 2), (Keys.END, len(plan.front)), (Keys.RIGHT, len(plan.front))):
        assert press(key).accessible_name.startswith(f"Option {number}: coverage")
        assert text(browser, "#command").endswith(f"--choose {number}")
    whole = press(Keys.TAB * 7).get_dom_attribute("viewBox").split()
    zoomed = press("+", Keys.RIGHT).get_dom_attribute("viewBox").split()
    assert float(zoomed[2]) == pytest.approx(float(whole[2]) / 2) and float(zoomed[0]) > float(whole[2]) / 4


def test_everything_on_a_site_is_drawn_and_names_stay_text(browser, show):
    points = {"id": IDS, "x": [10, 30, 70, 90], "y": [10, 50, 10, 50]}
    site = wsn.Site(
        FIELD,
        sensors=points | {"fov": [90] * 4, "heading": [90, 0, 0, 0]},
        targets=points | {"x": [15, 5, 5, 90], "y": [10, 30, 55, 55]},
        sinks={"id": IDS[:1], "x": [5], "y": [5]},
        kinds=[wsn.Kind(IDS[1], 3)],
        sensing_range=12,
        obstacles=[shapely.box(45, 20, 55, 30), shapely.LineString([(60, 0), (60, 20)])],
        allowed=shapely.LineString([(35, 40), (65, 40)]),
        keep_out=shapely.box(45, 35, 55, 45),
    )
    metric = wsn.Metric(IDS[0], lambda net: net.active.sum(axis=1), maximize=True, unit=IDS[1])
    show(quick(site, add=1, objectives=[metric]))
    styles = "view solid wall allowed keep-out sink route target target-cut-off target-missed disconnected"
    assert [style for style in styles.split() if not find(browser, f"#map .{style}")] == []
    assert len(find(browser, "#map image")) == len(find(browser, "#chart [role=radio]")) == 1
    find(browser, "#all-sensors summary")[0].click()
    browser.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")
    assert [cell.get_attribute("textContent") for cell in find(browser, "#all-sensors tbody th")][1:] == IDS
    assert IDS[1] in text(browser, "#legend") and IDS[0] in text(browser, "#figures")
    assert (find(browser, "b, img"), browser.title) == ([], "Sensor plan")


def test_a_miss_says_what_fails_and_offers_no_command(browser, show):
    show(quick(wsn.Site(FIELD, sensing_range=15), add=2, at_least={"coverage": 0.2, "min_spacing": 115}))
    assert "No layout was found" in text(browser, "#summary") and "not met" in text(browser, "#figures .unmet")
    assert not find(browser, "#command")[0].is_displayed() and find(browser, "#map")[0].is_displayed()


def test_placed_sinks_are_drawn(browser, show):
    show(
        wsn.plan(wsn.Site(FIELD, sensors=[(5, 5), (95, 55)], comm_range=40), add_sinks=2, algorithm="NSGA2", n_eval=200)
    )
    assert len(find(browser, "#map .new-sink")) == 2 and "covered" not in text(browser, "#legend")


def test_no_label_covers_a_sink(browser, show):
    sensors = {"id": ["beside the sink", "alone"], "x": [47, 10], "y": [29, 10]}
    show(quick(wsn.Site(FIELD, sensors=sensors, sinks=(50, 30), sensing_range=15), add=1, choose=1))
    star = find(browser, "#map .sink")[0].rect
    labels = {label.get_attribute("textContent"): label.rect for label in find(browser, "#map text")}
    (label,) = (box for name, box in labels.items() if name.endswith("the sink"))
    assert label["x"] + label["width"] <= star["x"] and "alone" in labels


def test_a_plan_that_cannot_be_reopened_offers_no_command_that_would_fail(browser, show):
    class Mains:
        battery = 1.0

        def consumption(self, net):
            return net.load

    show(quick(wsn.Site(FIELD, sensing_range=15, energy=Mains()), choose=1))
    assert text(browser, "#command").startswith("plan.choose(1).save(")
