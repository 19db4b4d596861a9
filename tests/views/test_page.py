"""The interactive HTML page, in a real browser."""

import json
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

import stprouter
from tests.helpers import INSTANCES, run

BROWSER = shutil.which("chromium")
DRIVER = shutil.which("chromedriver")
BROWSER_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1300,1000",
]
NAMES_LIKE_MARKUP = [
    "</script><script>document.title='run'</script>",
    "<img src=x onerror=document.title='run'>",
    "$title &amp;",
]

pytestmark = [
    pytest.mark.skipif(not (BROWSER and DRIVER), reason="needs chromium and chromedriver"),
    pytest.mark.xdist_group("browser"),
]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in BROWSER_FLAGS:
        options.add_argument(flag)
    options.add_argument(f"--user-data-dir={tmp_path_factory.mktemp('profile')}")
    if os.geteuid() == 0:  # Chromium does not start as root with its sandbox.
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


class Page:
    """A page that is open in the browser."""

    def __init__(self, browser, path):
        browser.get(path.as_uri())
        self.browser = browser

    def find_all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def view_box(self):
        """Return the x, the y, the width and the height of the visible part of the picture."""
        return [float(number) for number in self.find("main > svg").get_dom_attribute("viewBox").split()]

    def highlighted_nets(self):
        return {int(element.get_dom_attribute("data-net")) for element in self.find_all("#highlight [data-net]")}

    def is_layer_shown(self, layer):
        return self.find(f'[data-layer="{layer}"]').value_of_css_property("display") != "none"

    def hover(self, selector):
        ActionChains(self.browser, 0).move_to_element(self.find(selector)).perform()


@pytest.fixture
def page(browser, tmp_path):
    """Yield the page of a routed box with two layers and three nets. The test fails if the browser logs an error."""
    a, b, c = NAMES_LIKE_MARKUP
    sides = {"top": [0, a, 0, c], "bottom": [0, a, 0, c], "left": [0, b, 0]}
    box = {"name": a, "layers": "h,v", **sides, "nets": {b: [[2, 1]]}}
    stprouter.draw(stprouter.solve(box), tmp_path / "box.html")
    yield Page(browser, tmp_path / "box.html")
    assert browser.get_log("browser") == []


def test_names_stay_text_and_nothing_is_loaded(page):
    listed_names = [button.text.split("\n")[0] for button in page.find_all("#nets button")]
    assert sorted(listed_names) == sorted(NAMES_LIKE_MARKUP)
    assert page.browser.title.startswith(NAMES_LIKE_MARKUP[0])
    assert page.find_all("img") == []
    assert len(page.find_all("script")) == 2
    assert page.browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_the_net_under_the_pointer_is_highlighted_with_its_name_and_cost(page):
    page.hover('[data-net="0"] circle')
    assert page.highlighted_nets() == {0}
    assert page.find("#tooltip").text == f"{NAMES_LIKE_MARKUP[0]}\ncost 2"
    assert page.find("#coordinates").text.split() == ["x", "1", "y", "-1"]
    page.hover("h1")
    assert page.highlighted_nets() == set()
    assert not page.find("#tooltip").is_displayed()


def test_the_view_zooms_and_pans_and_fits_the_picture_again(page):
    picture = page.find("main > svg")
    whole = page.view_box()
    ActionChains(page.browser).scroll_from_origin(ScrollOrigin.from_element(picture), 0, -300).pause(0.3).perform()
    zoomed = page.view_box()
    assert zoomed[2] < 0.8 * whole[2]

    ActionChains(page.browser, 0).drag_and_drop_by_offset(picture, 100, 0).perform()
    panned = page.view_box()
    assert panned[0] < zoomed[0]
    assert panned[1:] == pytest.approx(zoomed[1:], abs=0.5)

    page.find("#fit").click()
    assert page.view_box() == whole


def test_a_layer_is_switched_off_and_on(page):
    switch = page.find_all("#layers input")[1]
    switch.click()
    assert page.is_layer_shown(0)
    assert not page.is_layer_shown(1)
    switch.click()
    assert page.is_layer_shown(0)
    assert page.is_layer_shown(1)


def write_design_with_a_bus(folder):
    """Write bus.def and bus.lef, with 1,000 short straight nets that are named bus[0] to bus[999]."""
    nets = {}
    for number in range(1000):
        row, column = divmod(number, 25)
        nets[f"bus[{number}]"] = [[3 * column, row, 0], [3 * column + 2, row, 0]]
    box = {"width": 75, "height": 40, "layers": "h,v", "nets": nets}
    result = {"status": "feasible", "box": box, "nets": {name: [pins] for name, pins in nets.items()}}
    (folder / "result.json").write_text(json.dumps(result))
    stprouter.export(folder / "result.json", folder / "bus.def")


def test_one_of_a_thousand_nets_of_a_design_is_found_by_name(browser, tmp_path):
    write_design_with_a_bus(tmp_path)
    assert run("draw", "bus.def", "--lef", "bus.lef", "-o", "bus.html", cwd=tmp_path).returncode == 0
    page = Page(browser, tmp_path / "bus.html")
    whole_width = page.view_box()[2]

    page.find("#search").send_keys("BUS[77")
    assert page.highlighted_nets() == {77, *range(770, 780)}
    assert page.find("#count").text == "11 of 1000 nets"

    page.find("#search").send_keys("7]", Keys.ENTER)
    assert page.highlighted_nets() == {777}
    assert page.view_box()[2] < whole_width / 4
    page.hover("main > svg")
    assert page.find("#tooltip").text == "bus[777]\ncost 2: 2 um of wire, 0 vias"


def test_the_route_command_draws_a_page_with_a_switch_for_each_layer(browser, tmp_path):
    chip = INSTANCES / "chip"
    run("route", chip / "placed.def", "--lef", chip / "tech.lef", "-o", "out.def", "--draw", "out.html", cwd=tmp_path)
    labels = [label.text for label in Page(browser, tmp_path / "out.html").find_all("#layers label")]
    assert labels[::2] == ["metal1", "metal2", "metal3"]  # The cut layers lie between them.


def test_the_nets_are_listed_by_name_and_number(browser, tmp_path):
    stprouter.draw({"width": 2, "left": ["n10", "B", "n2", "a"]}, tmp_path / "box.html")
    buttons = Page(browser, tmp_path / "box.html").find_all("#nets button")
    assert [button.text.split("\n")[0] for button in buttons] == ["a", "B", "n2", "n10"]


def test_a_net_in_a_later_band_is_found_and_highlighted_in_its_place(browser, tmp_path):
    stprouter.draw({"width": 150, "height": 3, "nets": {"far": [[120, 1]]}}, tmp_path / "long.html")
    page = Page(browser, tmp_path / "long.html")
    page.find("#search").send_keys("far", Keys.ENTER)
    pin, highlighted_pin = page.find_all('[data-net="0"] circle')
    assert highlighted_pin.rect == pytest.approx(pin.rect)
    page.hover('[data-net="0"] circle')
    assert page.find("#coordinates").text.split() == ["x", "120", "y", "1"]
