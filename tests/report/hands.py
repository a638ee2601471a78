"""Three ways to work a page, each through the browser's real input events."""

from pathlib import Path


class Hand:
    phone = False

    def __init__(self, page):
        self.page = page

    def at(self, selector):
        return self.page.locator(selector).first

    def type(self, selector, text):
        self.enter(selector)
        self.page.keyboard.press("Control+a")
        self.page.keyboard.type(text)

    def enter(self, selector):
        self.press(selector)

    def choose(self, selector, steps):
        """A native list opens outside the page, where only keys reach it."""
        self.enter(selector)
        for key in ("ArrowDown",) * steps + ("Enter",):
            self.page.keyboard.press(key)

    def pick_match(self, index):
        self.press(f"#match-{index}")

    def slide(self, to, stops):
        width = self.at("#slider").bounding_box()["width"]
        self.point("#slider", 8 + (width - 16) * to / (stops - 1), 8)

    def place(self, selector, x, y):
        """Scrolls a point of an element into view, and returns where that is on the screen."""
        return self.at(selector).evaluate(
            """(node, [x, y]) => {
                scrollBy(0, node.getBoundingClientRect().top + y - innerHeight / 2);
                const box = node.getBoundingClientRect();
                return [box.left + x, box.top + y];
            }""",
            [x, y],
        )

    def copied(self, within):
        self.press(f"{within} button[aria-label^=Copy]")
        self.page.wait_for_selector(f"{within} [role=status]:text('Copied')")
        return self.page.evaluate("navigator.clipboard.readText()")

    def downloaded(self, within):
        with self.page.expect_download() as started:
            self.press(f"{within} button[aria-label^=Download]")
        return Path(started.value.path()).read_text("utf-8")

    def tooltip(self):
        assert self.at("#tooltip").is_visible()
        texts = self.page.locator("#tooltip span").all_text_contents()
        return dict(zip(texts[::2], texts[1::2], strict=True))


class Mouse(Hand):
    def press(self, selector):
        box = self.at(selector).bounding_box()
        self.point(selector, min(box["width"] / 2, 20), box["height"] / 2)

    def point(self, selector, x, y):
        self.page.mouse.click(*self.place(selector, x, y))

    def hover(self, selector, x, y):
        self.page.mouse.move(*self.place(selector, x, y))

    def drag(self, selector, x, y, across, down):
        x, y = self.place(selector, x, y)
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + across, y + down, steps=2)
        self.page.mouse.up()


class Finger(Mouse):
    phone = True

    def point(self, selector, x, y):
        self.page.touchscreen.tap(*self.place(selector, x, y))

    hover = point

    def drag(self, selector, x, y, across, down):
        x, y = self.place(selector, x, y)
        device = self.page.context.new_cdp_session(self.page)
        for kind, share in (("Start", 0), ("Move", 0.5), ("Move", 1), ("End", None)):
            points = [] if share is None else [{"x": x + share * across, "y": y + share * down}]
            device.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})


class Keyboard(Hand):
    def enter(self, selector):
        """By Tab alone, forwards or backwards."""
        target = self.at(selector).element_handle()
        for _ in range(200):
            side = target.evaluate("node => document.activeElement.compareDocumentPosition(node)")
            if not side:
                return
            self.page.keyboard.press("Shift+Tab" if side & 2 else "Tab")
        raise AssertionError(f"Tab does not reach {selector}")

    def press(self, selector, *keys):
        self.enter(selector)
        for key in keys or ["Enter"]:
            self.page.keyboard.press(key)

    def choose(self, selector, steps):
        self.press(selector, *["ArrowDown"] * steps)

    def pick_match(self, index):
        self.press("#search", *["ArrowDown"] * index, "Enter")

    def slide(self, to, stops):
        self.press("#slider", "Home", *["ArrowRight"] * to)


def number(text):
    return float(text.split()[0].replace("−", "-").replace(",", ""))
