"""How long a change takes to reach the screens of browsers that are attached to `asvc run --console`.

python benchmarks/console_latency.py [--area kolin-cesky-brod] [--browsers 10] [--changes 60]

A change is a label put on a track or lifted. It is timed from before the request is sent until the last browser has
drawn a frame with it. The second round adds a frozen page, and a connection that is never read.
"""

import argparse
import os
import random
import socket
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from tests.console.processes import started, until
from tests.console.rig import Site, chromium, token_of, users_file
from tests.servers import free_port

WATCH = """(id) => {
  window.drawn = [];
  const node = document.querySelector(`#panel [role=button][data-element="${id}"]`);
  let marked = node.classList.contains("mark-label");
  new MutationObserver(() => {
    if (marked === node.classList.contains("mark-label")) return;
    marked = !marked;
    const changed = Date.now();
    requestAnimationFrame(() => setTimeout(() => drawn.push([changed, Date.now()])));
  }).observe(node, { attributes: true });
}"""


def cpu_s(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def measure(name, site, pages, track, count, daemon):
    for page in pages:
        page.evaluate("drawn.length = 0")
    sent_ms, began_s, began_cpu_s = [], time.monotonic(), cpu_s(daemon)
    for number in range(count):
        time.sleep(random.uniform(0.3, 0.7))
        sent_ms.append(time.time() * 1000)
        command = {"type": "LiftMark" if number % 2 else "SetMark", "section": track, "mark": "label"}
        site.call("commands", {"command": command}).raise_for_status()
    time.sleep(1)
    wall_s, used_s = time.monotonic() - began_s, cpu_s(daemon) - began_cpu_s
    drawn_ms = [page.evaluate("drawn") for page in pages]
    print(f"{name}: daemon {used_s:.1f} s CPU in {wall_s:.0f} s; load {os.getloadavg()[0]:.1f}")
    for stage, what in enumerate(("in the page", "drawn")):
        rounds = zip(sent_ms, *drawn_ms, strict=True)
        last = sorted(max(times[stage] for times in each) - sent for sent, *each in rounds)
        most = last[round(count * 0.95) - 1]
        print(f"  {what}: median {statistics.median(last):.0f} ms, 95% {most:.0f} ms, worst {last[-1]:.0f} ms")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--area", default="kolin-cesky-brod")
    parser.add_argument("--browsers", type=int, default=10)
    parser.add_argument("--changes", type=int, default=60)
    arguments = parser.parse_args()
    site, count = Site(free_port()), arguments.changes // 2 * 2
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        day = [arguments.area, arguments.area, "--date", "2026-03-11", "--start", "6:00", "--speed", 100]
        console = ["--console", "--port", site.port, "--users", users_file(Path(name))]
        with started(Path(name), "run", *day, *console) as daemon:
            until(lambda: site.state()["status"]["time_s"] > 6.75 * 3600, 120)  # into the morning peak
            site.call("training/pace", {"speed": 1})
            track = next(key for key, section in site.state()["area"]["sections"].items() if section["kind"] == "track")
            pages = [site.open(browser, "guest", (1920, 1080)) for _ in range(arguments.browsers)]
            for page in pages:
                page.wait_for_selector("#panel .section", state="attached")
                page.evaluate(WATCH, track)
            time.sleep(2)
            measure(f"{len(pages)} browsers", site, pages, track, count, daemon)

            frozen = site.open(browser, "guest")
            frozen.wait_for_selector("#panel .section", state="attached")
            debugger = frozen.context.new_cdp_session(frozen)
            debugger.send("Debugger.enable")
            debugger.send("Debugger.pause")
            with socket.socket() as unread:
                unread.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
                unread.connect(("127.0.0.1", site.port))
                head = f"GET /api/v1/events HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token_of('guest')}"
                unread.sendall(f"{head}\r\n\r\n".encode())
                time.sleep(2)
                measure("and two stalled", site, pages, track, count, daemon)


if __name__ == "__main__":
    main()
