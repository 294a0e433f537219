"""Takes screenshots of the console at two sizes, and lists labels that overlap or are cut off.

python benchmarks/console_screens.py FOLDER [AREA TIMETABLE DATE]      # by default, each bundled area
"""

import argparse
import datetime
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from asvc.bundled import bundled
from asvc.cli.common import open_area, open_traffic
from asvc.scenario.delays import draw_delays
from tests.console.rig import LABEL_FAULTS, Rig, chromium

SIZES = ((1920, 1080), (1366, 768))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("day", nargs="*", metavar="AREA TIMETABLE DATE")
    parser.add_argument("--at", nargs="+", default=["7:10", "7:40", "16:25"], metavar="HH:MM")
    parser.add_argument("--locale", default="en-GB")
    arguments = parser.parse_args()
    days = [arguments.day] if arguments.day else [(name, name, "2026-03-11") for name in bundled("area")]
    faults = 0
    with chromium() as browser:
        for name, timetable, date in days:
            area = open_area(name)
            traffic = open_traffic(area, timetable, datetime.date.fromisoformat(date))
            with Rig(area, traffic, delays_s=draw_delays(traffic.journeys, 4, 1)) as rig:
                for clock in arguments.at:
                    rig.run_unattended_to(clock)
                    for size in SIZES:
                        page = rig.open(browser, size=size, locale=arguments.locale)
                        page.wait_for_selector("#panel .section", state="attached")
                        for view in ("first", "panel", "graph"):
                            if view != "first":
                                page.click(f"#views [data-key={view}]")
                            page.wait_for_timeout(700)
                            shot = f"{Path(name).stem}-{clock.replace(':', '')}-{size[0]}-{view}.png"
                            page.screenshot(path=arguments.folder / shot)
                            found = page.evaluate(LABEL_FAULTS) + page.faults
                            faults += len(found)
                            print(shot, "; ".join(found) or "clean")
                        page.close()
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
