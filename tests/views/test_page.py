"""The HTML page, in a real browser."""

import json
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

import stprouter
from tests.helpers import INSTANCES, run

BROWSER, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
)
MARKUP = ["</script><script>document.title='run'</script>", "<img src=x onerror=document.title='run'>", "$title &amp;"]
pytestmark = [
    pytest.mark.skipif(not (BROWSER and DRIVER), reason="needs chromium and chromedriver"),
    pytest.mark.xdist_group("browser"),
]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    flags = [*FLAGS.split(), "window-size=1300,1000", f"user-data-dir={tmp_path_factory.mktemp('profile')}"]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


class Page:
    def __init__(self, browser, path):
        browser.get(path.as_uri())
        self.browser = browser

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def one(self, selector):
        return self.all(selector)[0]

    def view(self):
        return [float(word) for word in self.one("main > svg").get_dom_attribute("viewBox").split()]

    def lit(self):
        return {int(part.get_dom_attribute("data-net")) for part in self.all("#lit [data-net]")}

    def point_at(self, selector):
        ActionChains(self.browser, 0).move_to_element(self.one(selector)).perform()


@pytest.fixture
def page(browser, tmp_path):
    a, b, c = MARKUP
    box = {"name": MARKUP[0], "layers": "h,v", "top": [0, a, 0, c], "bottom": [0, a, 0, c], "left": [0, b, 0]}
    stprouter.draw(stprouter.solve(box | {"nets": {b: [[2, 1]]}}), tmp_path / "box.html")
    yield Page(browser, tmp_path / "box.html")
    assert browser.get_log("browser") == []


def test_names_stay_text_and_nothing_is_loaded(page):
    assert sorted(button.text.split("\n")[0] for button in page.all("#nets button")) == sorted(MARKUP)
    assert page.browser.title.startswith(MARKUP[0]) and not page.all("img") and len(page.all("script")) == 2
    assert page.browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_the_net_under_the_pointer_is_lit_with_its_name_and_cost(page):
    page.point_at('[data-net="0"] circle')
    assert page.lit() == {0} and page.one("#tip").text == f"{MARKUP[0]}\ncost 2"
    assert page.one("#place").text.split() == ["x", "1", "y", "-1"]
    page.point_at("h1")
    assert not page.lit() and not page.one("#tip").is_displayed()


def test_it_zooms_and_pans_and_fits_again(page):
    whole, picture = page.view(), page.one("main > svg")
    ActionChains(page.browser).scroll_from_origin(ScrollOrigin.from_element(picture), 0, -300).pause(0.3).perform()
    assert (closer := page.view())[2] < 0.8 * whole[2]
    ActionChains(page.browser, 0).drag_and_drop_by_offset(picture, 100, 0).perform()
    assert page.view()[0] < closer[0] and page.view()[1:] == pytest.approx(closer[1:], abs=0.5)
    page.one("#fit").click()
    assert page.view() == whole


def test_a_layer_is_switched_off_and_on(page):
    def shown():
        return [page.one(f'[data-layer="{layer}"]').value_of_css_property("display") != "none" for layer in (0, 1)]

    page.all("#layers input")[1].click()
    assert shown() == [True, False]
    page.all("#layers input")[1].click()
    assert shown() == [True, True]


def test_one_of_a_thousand_nets_of_a_design_is_found_by_name(browser, tmp_path):
    nets = {f"bus[{net}]": [[net % 25 * 3, net // 25, 0], [net % 25 * 3 + 2, net // 25, 0]] for net in range(1000)}
    box = {"width": 75, "height": 40, "layers": "h,v", "nets": nets}
    result = {"status": "feasible", "box": box, "nets": {name: [pins] for name, pins in nets.items()}}
    (tmp_path / "r.json").write_text(json.dumps(result))
    stprouter.export(tmp_path / "r.json", tmp_path / "d.def")
    assert run("draw", "d.def", "--lef", "d.lef", "-o", "d.html", cwd=tmp_path).returncode == 0
    page = Page(browser, tmp_path / "d.html")
    whole = page.view()
    page.one("#search").send_keys("BUS[77")
    assert page.lit() == {77, *range(770, 780)} and page.one("#count").text == "11 of 1000 nets"
    page.one("#search").send_keys("7]", Keys.ENTER)
    assert page.lit() == {777} and page.view()[2] < whole[2] / 4
    page.point_at("main > svg")
    assert page.one("#tip").text == "bus[777]\ncost 2: 2 um of wire, 0 vias"


def test_route_draws_a_page_too(browser, tmp_path):
    chip = INSTANCES / "chip"
    run("route", chip / "placed.def", "--lef", chip / "tech.lef", "-o", "out.def", "--draw", "out.html", cwd=tmp_path)
    assert [own.text for own in Page(browser, tmp_path / "out.html").all("#layers label")][::2] == [
        "metal1",
        "metal2",
        "metal3",
    ]
