"""The static site. Usage: test_site.py PROGRAM ENGINE, where the engine is what .ci/wasm builds."""
import functools
import gzip
import http.server
import io
import json
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import unittest
import zipfile
from pathlib import Path

from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select

from browser import PROGRAM, ROOT, WorkbenchTest

ENGINE = Path(sys.argv.pop(1)).resolve()
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text()


def workbook(rows):
    cells = "".join("<row>" + "".join(f'<c t="inlineStr"><is><t>{cell}</t></is></c>' for cell in row) + "</row>" for row in rows)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("_rels/.rels", f'<Relationships><Relationship Id="a" Type="{kind}/officeDocument" Target="xl/workbook.xml"/></Relationships>')
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="{kind}"><sheets><sheet name="Points" sheetId="1" r:id="a"/></sheets></workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", f'<Relationships><Relationship Id="a" Type="{kind}/worksheet" Target="worksheets/sheet1.xml"/></Relationships>')
        book.writestr("xl/worksheets/sheet1.xml", f"<worksheet><sheetData>{cells}</sheetData></worksheet>")
    return packed.getvalue()


class Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


class Site(WorkbenchTest):
    @classmethod
    def setUpClass(cls):
        cls.site = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, cls.site)
        subprocess.run([PROGRAM, "site", cls.site, "--engine", ENGINE], check=True, stdout=subprocess.DEVNULL)

    def setUp(self):
        super().setUp()
        self.server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=self.site))
        threading.Thread(target=self.server.serve_forever, daemon=True).start()
        self.addCleanup(self.server.server_close)
        self.addCleanup(self.server.shutdown)
        self.browser.get(f"http://127.0.0.1:{self.server.server_port}/")
        self.wait(self.part("start").is_displayed)

    def open(self, text):
        self.in_page("documents", "({open}, text) => open({name: 'a.nd', text})", text)

    def downloaded(self, name):
        self.wait(lambda: (self.folder / name).exists() and (self.folder / name).stat().st_size)
        return (self.folder / name).read_text()

    def test_every_script_gives_the_text_that_the_program_gives(self):
        scripts = sorted((ROOT / "scripts").glob("*.nd"))
        self.assertGreater(len(scripts), 10)
        others = {str(path.relative_to(ROOT / "scripts")): path.read_bytes() for path in (ROOT / "scripts").rglob("*") if path.is_file()}
        shutil.copytree(ROOT / "scripts", self.folder, dirs_exist_ok=True)
        work = """({open}, text, files) => open({name: 'a.nd', text, files: new Map(Object.entries(files).map(([name, bytes]) => [name, new Uint8Array(bytes)]))})"""
        for script in scripts:
            with self.subTest(script.name):
                text = script.read_text()
                self.in_page("documents", work, text, {name: list(content) for name, content in others.items() if f'"{name}"' in text})
                shown = self.browser.execute_script("return [...document.querySelectorAll('#output .output')].map(part => part.textContent).join('')")
                self.assertEqual(shown, subprocess.run([PROGRAM, "run", script.name], cwd=self.folder, capture_output=True, text=True).stdout)

    def test_a_job_goes_from_a_drawn_plan_through_a_raw_file_to_the_report(self):
        self.photograph("start")
        self.press("New script")
        self.part("place").click()
        for name, east, north in (("A", 1000, 1000), ("B", 1600, 1000), ("P", 1150, 1450), ("Q", 1650, 1500)):
            if name in "AP":
                self.part("fixed").click()
            self.edit(lambda: self.part("name").send_keys(Keys.CONTROL, "a", Keys.NULL, name, Keys.TAB, east, Keys.TAB, north, Keys.ENTER))
        self.part("obstacle").click()
        self.assertRegex(self.edit(lambda: self.click([1440, 1290], [1440, 1400], [1500, 1400], [1500, 1290], [1440, 1290]))[0], r"^obstacle \w+ \[(\S+, ){7}\S+\]$")
        self.enter('instrument total direction 3" zenith 5" distance 3mm + 2ppm', "setup cost 10")
        self.part("select").click()
        self.assertEqual(self.edit(lambda: self.drag("A", "P")), ["observe sight A P"])
        self.assertEqual(self.edit(lambda: self.drag("P", "B")), ["observe sight P B"])
        self.press("Requirements")
        self.edit(lambda: self.part("requirement").send_keys("point 20mm", Keys.ENTER))
        self.assertEqual(self.text("verdict")[0], "✗")
        self.edit(self.part("optimise").click)
        self.assertEqual(self.text("verdict")[0], "✓")
        self.photograph("planned")

        self.enter("grid curved", "move A height 50", "fix A")
        raw = re.search(r"```file morning.raw\n(.*?)```", TUTORIAL, re.S)[1]
        self.assertEqual(self.edit(lambda: self.drop({"morning.raw": raw.encode()})), ['import "morning.raw"'])
        self.edit(self.part("adjust").click)
        self.assertIn("FAILS", self.text("verdict"))
        self.edit(self.part("snoop").click)
        self.assertNotIn("FAILS", self.text("verdict"))
        self.press("Observations")
        self.photograph("adjusted")
        Select(self.part("export")).select_by_visible_text("Report (HTML)")
        report = self.downloaded("design.html")

        self.part("save").click()
        (self.folder / "design.nd").write_text(self.downloaded("design.nd") + 'export "own.html"\n')
        (self.folder / "morning.raw").write_text(raw)
        self.program("run", "design.nd")
        tables = lambda html: re.findall(r"<table.*?</table>", html, re.S)
        self.assertIn("slope P A", report)
        self.assertEqual(tables(report), tables((self.folder / "own.html").read_text()))

        before = (self.script(), self.text("verdict"))
        self.browser.execute_script("return navigator.serviceWorker.ready")
        self.server.shutdown()
        self.server.server_close()
        self.browser.refresh()
        self.wait(lambda: self.text("verdict") == before[1])
        self.assertEqual(self.script(), before[0])

    def test_an_exercise_done_in_the_page_earns_full_marks(self):
        self.part("student").send_keys("s1234")
        self.press("A first lesson")
        self.wait(lambda: "0 of 4 shown" in self.text("checks-panel"))
        self.edit(lambda: self.enter("observe distance A P"))
        self.photograph("exercise")
        self.enter("observe distance B P", "observe directions A B P", "observe directions B A P", "let axis = major(P)")
        self.assertIn("4 of 4 shown", self.text("checks-panel"))
        self.part("save").click()
        self.downloaded("first-lesson-s1234.nd")
        grade = json.loads(self.program("grade", "--format", "json", "first-lesson", "first-lesson-s1234.nd").splitlines()[0])
        self.assertEqual((grade["student"], grade["score"], grade["max_score"]), ("s1234", 10, 10))

    def test_the_tutorial_can_be_followed_with_its_buttons(self):
        self.press("Take the tutorial")
        self.settle()
        for number, step in enumerate(self.browser.find_elements(By.CSS_SELECTOR, "#pages button")):
            step.click()
            self.settle()
            if number == 3:
                self.photograph("tutorial")
        self.assertEqual(self.browser.find_elements(By.CSS_SELECTOR, "#said .error"), [])
        self.assertIn("The variance factor is 1.238", self.text("said"))

    def test_the_classic_dialogue_gives_nickersons_ellipse(self):
        answers = ROOT.parent / "shared" / "cases" / "design" / "nickerson-traverse.answers"
        if not answers.exists():
            self.skipTest("the reference cases are not here")
        self.press("New script")
        self.in_page("prompt", "({type}, lines) => Promise.all(lines.map(type))", ["classic", *answers.read_text().splitlines()])
        self.assertRegex(self.text("said"), r"\n +1 +0\.047 +0\.014 +-65\.7\n")
        self.assertIn("observe", self.script())

    def test_a_link_carries_a_script_and_a_run_can_be_stopped(self):
        text = 'station "Čára" 1 2 fixed\nprint "here"\n'
        self.open(text)
        self.part("link").click()
        self.wait(lambda: "#script=" in self.text("said"))
        link = self.text("said").split()[-1]
        self.browser.get("about:blank")
        self.browser.get(link)
        self.wait(lambda: self.text("output") == "here\n")
        self.assertEqual(self.script(), text)

        self.in_page("job", "({job}, text) => job.editor.change(text)", text + "for i in 1 to 100000\nfor j in 1 to 100000\nend\nend\n")
        self.wait(self.part("stop").is_displayed)
        self.part("stop").click()
        self.wait(lambda: "Stopped" in self.text("verdict"))
        self.part("undo").click()
        self.wait(lambda: "Stopped" not in self.text("verdict"))

    def test_a_script_is_opened_with_its_workbook_and_every_export_downloads(self):
        script = 'crs "EPSG:32633"\nimport "points.xlsx"\nfix A\nobserve azimuth A P sigma 2"\nobserve distance A P sigma 3mm\nprint distance(A, P)\n'
        points = workbook([["Point", "East", "North"], ["A", 500000, 5000000], ["P", 500300, 5000400]])
        self.drop({"job.nd": script.encode("utf-16"), "points.xlsx": points})
        self.wait(lambda: self.text("output").endswith("500 m\n"))
        menu = Select(self.part("export"))
        for number in range(1, len(menu.options)):
            menu.select_by_index(number)
            self.wait(lambda: len(list(self.folder.glob("job*"))) >= number)
        self.assertIn("P,5000400", self.downloaded("job-points.csv"))
        self.assertEqual(self.script(), script)

    def test_a_program_that_was_built_without_npm_has_a_plain_editor(self):
        self.browser.get("about:blank")
        shutil.copytree(self.site, self.site / "plain")
        self.addCleanup(shutil.rmtree, self.site / "plain")
        (self.site / "plain" / "codemirror.js").write_text("")
        self.browser.get(f"http://127.0.0.1:{self.server.server_port}/plain/")
        self.wait(self.part("start").is_displayed)
        self.press("New script")
        self.settle()
        self.find("#script textarea").send_keys("station A 3 4\nprint east(A)\n")
        self.wait(lambda: self.text("output") == "3 m\n")
        self.edit(lambda: self.enter("move A 5 4"))
        self.assertEqual(self.text("output"), "5 m\n")
        self.part("undo").click()
        self.wait(lambda: self.text("output") == "3 m\n")

    def test_ten_thousand_stations_can_be_found_and_edited(self):
        lines = ['instrument total direction 2" distance 2mm']
        lines += [f"station P{i}_{j} {100 * i} {100 * j}{' fixed' * (i % 99 + j % 99 == 0)}" for i in range(100) for j in range(100)]
        lines += [f"observe sight P{i}_{j} P{i + di}_{j + dj}" for i in range(100) for j in range(100) for di, dj in ((1, 0), (0, 1)) if max(i + di, j + dj) < 100]
        self.open("\n".join(lines) + "\n")
        self.press("Stations")
        self.find('#stations-panel [type="search"]').send_keys("P50_50")
        self.settle()
        self.assertEqual(self.edit(self.find('[aria-label="P50_50 is fixed"]').click), ["fix P50_50"])
        self.photograph("large")

    def test_it_is_small_and_holds_no_secret(self):
        files = {path.name: path.read_bytes() for path in self.site.iterdir()}
        first = [content if name.endswith(".bin") else gzip.compress(content) for name, content in files.items() if not name.startswith("exercise-")]
        print(f"\nThe site is {sum(map(len, first)) / 1e6:.2f} MB compressed.", file=sys.stderr)
        self.assertLess(sum(map(len, first)), 3_000_000)
        public = b"".join(gzip.decompress(content) if name.endswith(".bin") else content for name, content in files.items()).decode(errors="replace")
        for exercise in (ROOT / "scripts" / "exercises").glob("*/exercise.nd"):
            secrets = re.findall(r'^seed "[^"]*"', exercise.read_text(), re.M)
            secrets += [line for line in exercise.read_text().splitlines() if line.startswith("expect") and not line.endswith("shown")]
            for secret in secrets:
                self.assertFalse(secret in public or json.dumps(secret)[1:-1] in public, secret)


unittest.main()
