"""The report to hand in, in headless Chromium.

Usage: test_pages.py PROGRAM. Needs chromium, its driver, selenium and pdftotext, which .ci/run installs.
"""
import base64
import re
import subprocess
import unittest
from pathlib import Path

from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By

from browser import BrowserTest


class Pages(BrowserTest):
    def test_the_report_sorts_zooms_and_links_its_tables_to_the_plan(self):
        traverse = Path(__file__).resolve().parents[2] / "scripts" / "traverse.nd"
        (self.folder / "a.nd").write_text(f'include "{traverse}"\nexport "a.html"')
        self.program("run", "a.nd")
        self.browser.get((self.folder / "a.html").as_uri())
        find = lambda selector: self.browser.find_elements(By.CSS_SELECTOR, selector)
        stations = next(table for table in find("table") if "Major" in table.text)
        next(heading for heading in stations.find_elements(By.TAG_NAME, "th") if heading.text.startswith("Major")).click()
        self.assertEqual([cell.text for cell in stations.find_elements(By.CSS_SELECTOR, "td:first-child")][:3], ["2", "3", "1"])
        stations.find_element(By.TAG_NAME, "td").click()
        self.assertEqual(len(find(".ring")), 1)
        self.assertGreater(len(find("tr.chosen")), 3)
        self.browser.execute_script("document.getElementById('plan').scrollIntoView()")
        ActionChains(self.browser).scroll_from_origin(webdriver.common.actions.wheel_input.ScrollOrigin.from_element(self.part("plan")), 0, -300).perform()
        self.wait(lambda: float(find(".map")[0].get_dom_attribute("viewBox").split()[2]) < 700)

    def open_a_large_report(self, side=20):
        (self.folder / "a.nd").write_text(
            f"for i in 1 to {side}\nfor j in 1 to {side}\n"
            "station P{i}_{j} (100 * i) (100 * j)\nprior P{i}_{j} sigma (i * 1mm)\nend\nend\n"
            'export "a.html"')
        self.program("run", "a.nd")
        self.browser.get((self.folder / "a.html").as_uri())

    def test_zooming_names_more_stations_in_letters_of_one_size(self):
        self.open_a_large_report()
        names = lambda: self.browser.execute_script(
            "return [...document.querySelectorAll('.map text')].map(t => [t.textContent, t.getBoundingClientRect().height]).filter(t => t[1] > 0)")
        before = dict(names())
        self.browser.execute_script("document.getElementById('plan').scrollIntoView()")
        ActionChains(self.browser).scroll_from_origin(webdriver.common.actions.wheel_input.ScrollOrigin.from_element(self.part("plan")), 0, -600).perform()
        self.wait(lambda: len(dict(names()).keys() - before.keys()) > 10)
        self.assertLess(max(dict(names()).values()), 1.5 * max(before.values()))

    def test_a_long_table_sorts_and_prints_whole_with_its_heads_and_page_numbers(self):
        self.open_a_large_report()
        shown = lambda: self.browser.execute_script(
            "return [...document.querySelector('table').querySelectorAll('tbody tr')].filter(row => row.offsetHeight).map(row => row.cells[0].textContent)")
        self.assertEqual(len(shown()), 300)
        for _ in range(2):
            self.browser.find_element(By.TAG_NAME, "th").click()
        self.assertEqual(shown()[0], "P20_20")
        printed = self.browser.execute_cdp_cmd("Page.printToPDF", {})["data"]
        pages = subprocess.run(["pdftotext", "-layout", "-", "-"], input=base64.b64decode(printed), capture_output=True, check=True).stdout.decode().split("\f")[:-1]
        for number, page in enumerate(pages, 1):
            self.assertIn(f"Page {number} of {len(pages)}", page)
        with_rows = [page for page in pages if re.search(r"P\d+_\d+ +\d+\.000 ", page)]
        self.assertGreater(len(with_rows), 3)
        self.assertTrue(all("Major" in page for page in with_rows))
        self.assertEqual(len(re.findall(r"P\d+_\d+ +\d+\.000 ", "".join(pages))), 400)
        self.browser.find_element(By.CSS_SELECTOR, ".more").click()
        self.assertEqual(len(shown()), 400)

    def test_rows_that_are_kept_as_text_are_found_sorted_and_shown(self):
        self.open_a_large_report(50)
        shown = lambda rows: self.browser.execute_script(
            f"return [...document.querySelector('table').querySelectorAll('{rows}')].filter(row => row.offsetHeight).map(row => row.cells[0].textContent)")
        self.assertEqual(len(shown("tbody tr")), 300)
        self.browser.execute_script("document.querySelector('[data-station=\"2450\"] > :last-child').dispatchEvent(new MouseEvent('click', {bubbles: true}))")
        self.assertEqual(shown(".chosen"), ["P50_1"])
        self.browser.find_element(By.CSS_SELECTOR, ".more").click()
        self.assertEqual(len(set(shown("tbody tr"))), 2500)
        self.browser.refresh()
        for _ in range(2):
            self.browser.find_element(By.TAG_NAME, "th").click()
        self.assertEqual(shown("tbody tr")[0], "P50_50")


unittest.main()
