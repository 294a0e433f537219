"""The console on a Radioblok line."""

from playwright.sync_api import expect

from tests.console.rig import Rig
from tests.console.test_browser import browser, click, opened, shows  # noqa: F401
from tests.radioblock.rig import AREA
from tests.radioblock.test_days import EAST


def test_a_reservation_is_confirmed_and_its_authority_and_vehicle_are_followed(browser):  # noqa: F811
    with Rig(AREA, EAST) as rig:
        rig.run_until_asked()
        with opened(rig, browser) as page:
            vehicle = page.locator('#radio [data-vehicle="1"]')
            expect(vehicle).to_contain_text("Login not yet confirmed")
            shows(page, "A:1", "is-lit")
            page.get_by_role("button", name="Accept").click()
            expect(vehicle.locator(".authority")).to_contain_text("PJ → A, track 1sent")
            shows(page, "A:1", "unaccepted")
            rig.run_to("6:02")
            expect(vehicle).to_contain_text("W – A")
            expect(vehicle.locator(".authority")).to_contain_text("accepted")
            shows(page, "W-A:1", "occupied")
            vehicle.get_by_role("button", name="RC").click()
            expect(page.locator("#log")).to_contain_text("Cancel route")
            rig.run_to("6:02:10")
            expect(vehicle.locator(".authority")).to_contain_text("W – A, to the border")
            click(page, "A L")
            click(page, "A:1")
            expect(vehicle.locator(".authority")).to_have_count(2)
