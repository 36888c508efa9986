"""The workbench as `netdesign view` serves it. Usage: test_view.py PROGRAM."""
import struct
import subprocess
import unittest
import zlib

from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By

from browser import PROGRAM, ROOT, WorkbenchTest

PLAN = """station A 0 0 fixed
station B 600 0 fixed
station P 300 400  # The peg.
observe distance A P sigma 3mm
observe distance B P sigma 3mm
require point 9mm
report
"""


def red_square():
    chunk = lambda kind, data: struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
    rows = (b"\0" + b"\xff\0\0" * 10) * 10
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBBBBB", 10, 10, 8, 2, 0, 0, 0)) + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")


class View(WorkbenchTest):
    def open_view(self, text=None):
        if text is not None:
            (self.folder / "job.nd").write_text(text)
        view = subprocess.Popen([PROGRAM, "view", "job.nd"], cwd=self.folder, stdout=subprocess.PIPE, text=True, env={"HOME": str(self.folder)})
        self.addCleanup(view.communicate)
        self.addCleanup(view.kill)
        self.browser.get(view.stdout.readline().split()[-1])
        self.wait(lambda: self.part("file").get_property("value"))

    def test_a_failed_job_in_feet_says_so_and_its_control_stays_put(self):
        self.open_view("""units length ft
            station A 0 0 fixed\nstation P 0 300\nstation Q 0 -300\nrequire point 0.05ft
            observe azimuth A P = 0deg sigma 2"\nobserve azimuth A Q = 180deg sigma 2"
            observe distance A P = 300 sigma 0.01\nobserve distance A Q = 300 sigma 0.01
            observe distance P Q = 601 sigma 0.01\nadjust""")
        self.assertIn("FAILS", self.text("verdict"))
        self.drag("A", [40, 0])
        self.wait(lambda: "A stays put" in self.text("hint"))
        self.assertNotIn("move", self.script())
        self.press("Stations")
        self.wait(lambda: "North [ft]" in self.text("stations-panel"))
        self.assertNotIn(" mm", self.text("stations-panel") + self.text("requirements"))

    def test_a_design_made_by_hand_in_a_new_file_replays_to_the_same_report(self):
        self.open_view()
        self.press("New script")
        self.part("place").click()
        self.part("fixed").click()
        self.assertRegex(self.edit(lambda: self.click([200, 200]))[0], r"^station P1 \S+ \S+ fixed$")
        self.edit(lambda: self.click([700, 200]))
        self.part("fixed").click()
        self.edit(lambda: self.click([450, 600]))
        self.part("observe").click()
        self.part("kind").send_keys("distance")
        self.assertEqual(self.edit(lambda: self.click("P1", "P3")), ["observe distance P1 P3 sigma 3mm + 2ppm"])
        self.edit(lambda: self.drag("P2", "P3"))
        self.enter("require point 9mm", 'title "<img src=x onerror=alert(1)>"', "candidate distance within 600m sigma 1mm")
        self.assertIn("✗", self.text("verdict"))

        self.press("Requirements")
        self.part("suggest").click()
        self.wait(lambda: "Accept" in self.text("suggestions"))
        offered = [set(row.text.split()[2:4]) for row in self.browser.find_elements(By.CSS_SELECTOR, "#suggestions p")]
        self.assertEqual(len(offered), len(set(map(frozenset, offered))))
        self.assertIn("sigma 1mm", self.edit(lambda: self.press("Accept"))[0])
        self.assertEqual(self.browser.find_elements(By.CSS_SELECTOR, "img[src=x]"), [])

        self.in_editor(".cm-content")[0].send_keys(Keys.CONTROL, Keys.END, Keys.NULL, "report\n")
        self.part("save").click()
        self.wait(lambda: "Wrote job.nd." in self.text("said"))
        self.assertEqual(self.program("run", "job.nd"), self.text("output"))

    def test_margins_follow_a_drag_which_changes_the_station_in_its_line(self):
        self.open_view(PLAN)
        self.press("Requirements")
        before = self.text("requirements")
        self.at("P").click_and_hold().move_by_offset(0, 40).move_by_offset(0, 40).perform()
        self.wait(lambda: self.text("requirements") != before)
        self.assertEqual(self.script(), PLAN)
        self.assertRegex(self.edit(ActionChains(self.browser).release().perform)[0], r"^station P \S+ [23]\d\d\S*  # The peg\.$")
        self.edit(self.part("undo").click)
        self.assertEqual(self.script(), PLAN)

    def test_the_tables_edit_the_script_and_a_bad_entry_changes_nothing(self):
        self.open_view(PLAN)
        self.click("P")
        self.press("Stations")
        self.wait(lambda: self.browser.find_elements(By.CSS_SELECTOR, "tr.chosen"))
        self.assertEqual(self.edit(lambda: self.overwrite("North of P", "300")), ["station P 300 300  # The peg."])
        # Two distances at right angles give a circle of 3 mm, times 2.448.
        self.assertIn("7.3 mm", self.find("tr.chosen").text)
        self.photograph("stations")
        self.press("Observations")
        self.settle()
        self.assertEqual(self.edit(lambda: self.overwrite("Sigma of distance A P", "5mm")), ["reweight distance A P sigma 5mm"])
        good = self.script()
        self.overwrite("Sigma of distance B P", "5deg")
        self.wait(lambda: "Error" in self.text("said"))
        self.settle()
        self.assertEqual((self.script(), self.text("verdict")[0]), (good, "✗"))
        self.press("Requirements")
        # The semi-major axis is now 5 mm times 2.448.
        self.assertIn("✗ -36.0%", self.text("requirements"))
        self.assertEqual(self.edit(lambda: self.overwrite("point 9mm", "point 13mm")), ["require point 13mm"])
        self.assertIn("✓ 5.9%", self.text("requirements"))
        self.assertEqual(self.text("verdict")[0], "✓")

    def test_the_editor_completes_explains_and_marks_a_mistake(self):
        self.open_view(PLAN)
        content = self.in_editor(".cm-content")[0]
        content.send_keys(Keys.CONTROL, Keys.END, Keys.NULL, "obse")
        self.wait(lambda: self.in_editor(".cm-tooltip-autocomplete"))
        self.settle()
        ActionChains(self.browser).pause(0.2).send_keys(Keys.TAB, " distance A Nowhere sigma 1mm").perform()
        self.wait(lambda: [mark.text for mark in self.in_editor(".cm-lintRange-error")] == ["Nowhere"])
        self.assertRegex(self.text("verdict"), "^✗ Line 8: .*not those of this script")
        ActionChains(self.browser).move_to_element(self.in_editor(".cm-line span")[0]).perform()
        self.wait(lambda: any("station NAME" in tip.text for tip in self.in_editor(".cm-help")))
        self.photograph("mistake")

    def test_a_file_that_is_saved_elsewhere_is_followed_but_never_over_edits(self):
        self.open_view(PLAN)
        (self.folder / "job.nd").write_text(PLAN.replace("9mm", "19mm"))
        self.wait(lambda: "19mm" in self.script())
        self.enter("station Q 1 1")
        (self.folder / "job.nd").write_text(PLAN)
        self.wait(self.part("conflict").is_displayed)
        self.assertIn("station Q", self.script())
        self.part("reload").click()
        self.wait(lambda: self.script() == PLAN)

    def test_the_keyboard_alone_adds_a_station_and_a_sight(self):
        self.open_view(PLAN)
        self.part("map").send_keys("s")
        added = self.edit(lambda: self.part("name").send_keys(Keys.CONTROL, "a", Keys.NULL, "Q", Keys.TAB, "310.5", Keys.TAB, "-200", Keys.ENTER))
        self.assertEqual(added, ["station Q 310.5 -200"])
        added = self.edit(lambda: self.part("map").send_keys("o", "n", Keys.ENTER, "nnn", Keys.ENTER))
        self.assertEqual(added[-1], "observe sight A Q")

    def test_two_fingers_zoom(self):
        self.open_view(PLAN)
        scale = lambda: self.in_page("selection", "({plan}) => plan.scale")
        before = scale()
        for kind, apart in (("touchStart", [100]), ("touchMove", [200]), ("touchEnd", [])):
            points = [{"x": 800 + step, "y": 300, "id": finger} for gap in apart for finger, step in enumerate((0, gap))]
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        self.assertAlmostEqual(scale() / before, 2, delta=0.01)

    def test_a_picture_and_a_drawing_lie_where_their_coordinates_say(self):
        self.open_view(PLAN)
        line = b'{"type": "LineString", "coordinates": [[100, 300], [500, 300]]}'
        self.drop({"air.png": red_square(), "air.pgw": b"10\r\n0\r\n0\r\n-10\r\n255\r\n145\r\n", "road.geojson": line})
        self.wait(lambda: self.in_page("selection", "({plan}) => plan.underlays.size") == 2)
        work = """async ({plan}, place) => { await new Promise(requestAnimationFrame);
            return [...plan.canvas.getContext('2d').getImageData(...plan.toScreen(place, plan.size), 1, 1).data]; }"""
        is_red = lambda place: self.in_page("selection", work, place)[:3] == [255, 0, 0]
        self.assertEqual([is_red(place) for place in ([253, 147], [347, 53], [247, 147], [347, 47])], [True, True, False, False])
        self.assertEqual(self.in_page("selection", "({plan}) => plan.underlays.get('road.geojson').lines"), [[[100, 300], [500, 300]]])
        self.assertEqual(self.script(), PLAN)

    def test_movement_has_its_sentence_and_its_pictures(self):
        self.open_view((ROOT / "scripts" / "dam.nd").read_text())
        self.press("Movement")
        self.assertEqual(len(self.browser.find_elements(By.CSS_SELECTOR, "#movement-panel > svg")), 2)
        self.assertIn(self.find("#movement-panel p").text[2:], self.text("verdict"))
        self.photograph("movement")


unittest.main()
