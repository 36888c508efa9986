"""Headless Chromium, and the workbench in it. The first argument of each test file is the program."""
import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

PROGRAM = str(Path(sys.argv.pop(1)).resolve())
ROOT = Path(__file__).resolve().parents[2]
WIDE, NARROW = (1400, 860), (400, 800)


class BrowserTest(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        options = webdriver.ChromeOptions()
        for flag in ("--headless=new", "--no-sandbox", "--disable-dev-shm-usage", "--disable-background-networking", "--window-size=1400,1000"):
            options.add_argument(flag)
        # The driver's choice from a menu is no gesture, so Chromium would ask before a second download.
        downloads = {"download.default_directory": str(self.folder), "profile.default_content_setting_values.automatic_downloads": 1}
        options.add_experimental_option("prefs", downloads)
        self.browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        self.addCleanup(self.browser.quit)
        self.browser.set_script_timeout(300)
        self.resize(WIDE)

    def tearDown(self):
        faults = [entry for entry in self.browser.get_log("browser") if entry["level"] == "SEVERE" and "favicon" not in entry["message"]]
        self.assertEqual(faults, [])

    def resize(self, size):
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False})

    def part(self, name):
        return self.browser.find_element(By.ID, name)

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def text(self, name):
        return self.part(name).get_property("textContent")

    def wait(self, test, seconds=60):
        WebDriverWait(self.browser, seconds, 0.05).until(lambda _: test())

    def program(self, *arguments):
        return subprocess.run([PROGRAM, *map(str, arguments)], cwd=self.folder, check=True, capture_output=True, text=True).stdout


class WorkbenchTest(BrowserTest):
    def wait(self, test, seconds=30):
        try:
            super().wait(test, seconds)
        except Exception as error:
            raise AssertionError("\n".join([self.text("verdict"), self.text("said"), str(self.browser.get_log("browser"))])) from error

    def in_page(self, module, work, *arguments):
        """Calls a function with the exports of one of the page's modules."""
        return self.browser.execute_script(f"return import('./{module}.js').then(own => ({work})(own, ...arguments))", *arguments)

    def script(self):
        return self.in_page("job", "({job}) => job.editor.text")

    def settle(self):
        self.in_page("job", "(own) => own.inTurn(own.bringInStep).then(() => own.inTurn(async () => {}))")

    def edit(self, gesture):
        """Makes a gesture, and returns the lines that it brought into the script."""
        before = self.script()
        gesture()
        self.wait(lambda: self.script() != before)
        self.settle()
        return [line for line in self.script().splitlines() if line not in before.splitlines()]

    def offset(self, place):
        """Of a station or of east and north, from the middle of the map."""
        work = """({plan}, place) => { if (!Array.isArray(place)) place = plan.spots[plan.state.names.findIndex(([name]) => name == place)].place;
            return plan.toScreen(place, [0, 0]).map(Math.round); }"""
        return self.in_page("selection", work, place)

    def at(self, place):
        return ActionChains(self.browser, duration=0).move_to_element_with_offset(self.part("map"), *self.offset(place))

    def click(self, *places):
        for place in places:
            self.at(place).click().perform()

    def drag(self, start, end):
        self.at(start).click_and_hold().move_by_offset(8, 8).move_to_element_with_offset(self.part("map"), *self.offset(end)).release().perform()

    def press(self, label, within="body"):
        next(one for one in self.browser.find_elements(By.CSS_SELECTOR, f"{within} button") if one.text.split("\n")[0] == label).click()

    def enter(self, *entries):
        for entry in entries:
            self.part("typed").send_keys(entry, Keys.ENTER)
            self.settle()

    def overwrite(self, label, text):
        self.find(f'[aria-label="{label}"]').send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.ENTER)

    def in_editor(self, selector):
        return self.part("script").shadow_root.find_elements(By.CSS_SELECTOR, selector)

    def drop(self, files):
        work = """const dataTransfer = new DataTransfer();
            for (const [name, bytes] of Object.entries(arguments[0])) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
            document.getElementById('map').dispatchEvent(new DragEvent('drop', {dataTransfer, bubbles: true}));"""
        self.browser.execute_script(work, {name: list(content) for name, content in files.items()})

    def photograph(self, name):
        """Wide and narrow, into the folder that SCREENSHOTS names. Nothing may stick out sideways."""
        for size, suffix in ((WIDE, "wide"), (NARROW, "narrow"), (WIDE, None)):
            self.resize(size)
            self.browser.execute_script("return new Promise(done => setTimeout(done, 200))")
            self.assertLessEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), size[0])
            if suffix and os.environ.get("SCREENSHOTS"):
                self.browser.save_screenshot(f"{os.environ['SCREENSHOTS']}/{name}-{suffix}.png")
