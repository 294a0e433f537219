"""Makes docs/console.png from the demo's line and scenario: python docs/console_picture.py"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from asvc.bundled import bundled
from asvc.scenario.delays import draw_delays
from tests.console.rig import Rig, chromium
from tests.support import bundled_day

area, traffic = bundled_day()
scenario = bundled("scenario")["demo"].read_text(encoding="utf-8")
with chromium() as browser, Rig(area, traffic, scenario, delays_s=draw_delays(traffic.journeys, 2, 1)) as rig:
    rig.run_unattended_to("7:29")
    rig.run_until_asked()
    rig.call("training/pace", {"paused": False, "speed": 1})
    page = rig.open(browser, size=(1920, 1080), locale="en-GB")
    page.locator("#panel .number.asks").click()
    page.mouse.move(0, 0)
    page.wait_for_selector(".handle")
    page.screenshot(path=Path(__file__).with_name("console.png"))
