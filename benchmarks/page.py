"""Frames per second and memory of the browser page, after 20 and after 200 simulated years.

It plays the default ring in Chromium, and exits with status 1 if the page is under 8 frames a second or
has grown slower or larger. `--quick` only shows that the benchmark runs, and judges nothing.
"""

import argparse
import re
import shutil
import signal
import subprocess
import sys
import time

import psutil
from playwright.sync_api import Page, sync_playwright

LEAST_RATE = 8
NOISE = 0.1  # The ring's own cycle changes the number of schools, and with it the cost of a frame.
DEFAULT_PACE = 5

# Counts the days that were painted, so frames that the browser skips do not count.
PAINTED = """seconds => new Promise(done => {
    const days = new Set(), start = performance.now();
    (function look() {
        days.add(document.querySelector('.fw-status').dataset.day);
        const passed = (performance.now() - start) / 1000;
        passed < seconds ? requestAnimationFrame(look) : done((days.size - 1) / passed);
    })();
})"""


def set_pace(tab: Page, days: int) -> None:
    row = tab.locator(".fw-row").filter(has_text="per frame")
    while (now := int(row.inner_text().split()[0])) != days:
        row.get_by_role("slider").press("ArrowRight" if now < days else "ArrowLeft")
        row.get_by_text(re.compile(f"^{now} day")).wait_for(state="detached")


def toggle(tab: Page, label: str) -> None:
    tab.get_by_role("button", name=label).click()


def measure(tab: Page, server: psutil.Process, year: int, pace: int, seconds: float) -> tuple[float, ...]:
    """Play on to a year. Returns frames per second, and megabytes in the server and in the browser's heap."""
    set_pace(tab, pace)
    toggle(tab, "▶")
    reached = f"document.querySelector('.fw-status').dataset.day >= {90 * year}"
    tab.wait_for_function(reached, polling=100, timeout=3_600_000)
    toggle(tab, "❚❚")
    set_pace(tab, DEFAULT_PACE)
    toggle(tab, "▶")
    rate = tab.evaluate(PAINTED, seconds)
    toggle(tab, "❚❚")
    time.sleep(1)
    tools = tab.context.new_cdp_session(tab)
    tools.send("HeapProfiler.collectGarbage")
    return rate, server.memory_info().rss / 1e6, tools.send("Runtime.getHeapUsage")["usedSize"] / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="stop at 40 years, and measure briefly")
    quick = parser.parse_args().quick
    years, pace, seconds = ((20, 40), 365, 2) if quick else ((20, 200), 15, 15)

    command = [sys.executable, "-m", "fishworld", "view", "--seed", "1", "--port", "0", "--no-open"]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    try:
        address = next(found[0] for line in server.stdout or () if (found := re.search(r"http\S+", line)))
        with sync_playwright() as playwright:
            program = shutil.which("chromium") or shutil.which("chromium-browser")
            tab = playwright.chromium.launch(executable_path=program).new_page()
            tab.set_viewport_size({"width": 1366, "height": 768})
            tab.goto(address)
            early, late = (measure(tab, psutil.Process(server.pid), year, pace, seconds) for year in years)
    finally:
        server.send_signal(signal.SIGINT)
        server.wait(30)

    print("| After | Frames a second | Server (MB) | Browser heap (MB) |\n|---|---|---|---|")
    for year, (rate, resident, heap) in zip(years, (early, late), strict=True):
        print(f"| {year} years | {rate:.1f} | {resident:.0f} | {heap:.0f} |")
    faults = {
        f"under {LEAST_RATE} frames a second": min(early[0], late[0]) < LEAST_RATE,
        "slower with time": late[0] < (1 - NOISE) * early[0],
        "larger with time": late[1] > (1 + NOISE) * early[1] or late[2] > (1 + NOISE) * early[2],
    }
    if not quick and any(faults.values()):
        print("The page is", " and ".join(fault for fault, found in faults.items() if found))
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
