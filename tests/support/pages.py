"""The workbench, as a user drives it."""

import os

from selenium.webdriver.common.keys import Keys

from tests.support.jobs import eventually

# What a picture must not show, at any width.
_FAULTS = """
const shown = (selector) => [...document.querySelectorAll(selector)].filter((e) =>
e.checkVisibility()); const [root, faults] = [document.documentElement, []]; if (root.scrollWidth >
root.clientWidth) faults.push("it scrolls sideways"); for (const e of shown("aside input")) if
(e.scrollWidth > e.clientWidth) faults.push(e.value); for (const button of shown(".curl")) {
  const words = document.createRange();
  words.selectNodeContents(button.closest("section").querySelector("h2"));
  const [a, b] = [words, button].map((e) => e.getBoundingClientRect());
  if (a.right > b.left && a.bottom > b.top) faults.push(`curl covers ${words}`);
}
return faults;
"""


class Page:
    def __init__(self, driver):
        self.driver = driver

    def find(self, selector):
        return eventually(lambda: self.driver.find_elements("css selector", selector))[0]

    def type(self, selector, text):
        self.find(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.TAB)

    def choose(self, selector, path):
        self.find(selector).send_keys(str(path.resolve()))

    def drop(self, name, text):
        self.driver.execute_script(
            """const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([arguments[1]], arguments[0]));
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));""",
            name,
            text,
        )

    def open(self, tab):
        self.find(f"nav [href='#{tab}']").click()
        self.find(f"nav [href='#{tab}'][aria-current]")

    def reload(self):
        self.driver.refresh()
        self.find("#key + .error")
        self.type("#key", "a-key")
        self.says("#origin", " ")

    def text(self, selector):
        read = "return [...document.querySelectorAll(arguments[0])]"
        return self.driver.execute_script(f"{read}.map((e) => e.textContent).join('')", selector)

    def says(self, selector, words):
        return eventually(lambda: words in (text := self.text(selector)) and text)

    def status(self, view):
        done = f"#{view}[aria-busy=false]"
        return eventually(lambda: self.text(f"{done} .status, {done} .error"))

    def traces(self, view):
        self.status(view)
        return self.driver.execute_script(f"return document.querySelector('#{view} .chart').data")

    def picture(self, name):
        """The traces of one of the book's pictures, and its layout."""
        self.status("book")
        read = f"const chart = document.querySelector('#book .{name} .chart')"
        return self.driver.execute_script(f"{read}; return [chart.data, chart.layout]")

    def columns_in_view(self, title):
        """The headings of those that show whole without scrolling sideways."""
        return self.driver.execute_script(
            f"""const table = document.querySelector('table[aria-label="{title}"]');
            const right = (e) => e.getBoundingClientRect().right;
            return [...table.rows[0].cells].filter((e) => right(e) <= right(table.parentElement))
                .map((e) => e.textContent)"""
        )

    def rows(self, view, title):
        """Of one table, without its header."""
        self.status(view)
        read = f"return [...document.querySelectorAll('#{view} table[aria-label=\"{title}\"] tr')]"
        return self.driver.execute_script(
            f"{read}.slice(1).map((r) => [...r.cells].map((c) => c.textContent))"
        )

    def downloaded(self, selector, path):
        behaviour = {"behavior": "allow", "downloadPath": str(path.parent)}
        self.driver.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
        path.unlink(missing_ok=True)
        self.find(selector).click()
        eventually(lambda: path.exists() and path.read_bytes().endswith(b"\n"))
        return path

    def saved_fit(self, folder):
        return self.downloaded("#save", folder / "fit.json")

    def unfold(self):
        self.driver.execute_script("document.getElementById('parameters').open = true")

    def top_of(self, selector):
        return self.find(selector).rect["y"]

    def resize(self, width, height=900):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        # The charts follow a moment later.
        wider = """return [...document.querySelectorAll(".main-svg")].some((e) =>
            e.checkVisibility() &&
            Math.abs(e.clientWidth - e.closest(".js-plotly-plot").clientWidth) > 2)"""
        eventually(lambda: not self.driver.execute_script(wider), seconds=20)

    def keep_picture(self, name):
        """At a phone's width and at a desk's."""
        for width in (390, 1366):
            self.resize(width)
            assert self.driver.execute_script(_FAULTS) == []
            if folder := os.environ.get("SCREENSHOTS"):
                self.resize(width, self.driver.execute_script("return document.body.scrollHeight"))
                self.driver.save_screenshot(f"{folder}/{name}-{width}.png")
        self.resize(1366)
