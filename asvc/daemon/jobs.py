"""What the daemon does by the wall clock: roll over, reload the timetable, archive and compress."""

import asyncio
import datetime
import os
import shutil
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import structlog
from apscheduler.schedulers.asyncio import AsyncIOScheduler

from asvc.daemon.planning import digest, plan_from
from asvc.daemon.setter_service import Post, SetterService
from asvc.journal.entries import Remark
from asvc.journal.store import JournalError
from asvc.traffic.day import lay_out
from gtn_adapter.clock import DAY_S
from gtn_adapter.model import Run, Timetable, TimetableError

ROLL_OVER_LEAD_S = 4 * 3600  # of railway time before midnight
ARCHIVE_EVERY_S = 15 * 60
COMPRESS_AFTER_DAYS = 60
_OPEN_S = DAY_S + 6 * 3600  # for how long a day's records can still change
_LOOK_EVERY_S = 1.0
_ONE_DAY = datetime.timedelta(1)

log = structlog.get_logger()


class Jobs:
    def __init__(self, post: Post, service: SetterService, journal: str, archive: Path) -> None:
        self._post, self._service, self._journal, self._archive = post, service, journal, archive
        self._stamp: object = None  # of the timetable file at the last look
        self._checked = not service.resumed  # the plans in force, against the file
        self._unarchived: set[datetime.date] = set()

    async def run(self) -> None:
        """Until cancelled. Raises JournalError if a job meets one."""
        failure: asyncio.Future[None] = asyncio.get_running_loop().create_future()

        async def guarded(job: Callable[[], Awaitable[None]]) -> None:
            try:
                await job()
            except JournalError as error:
                if not failure.done():
                    failure.set_exception(error)
            except Exception:
                log.exception("job failed", job=job.__name__)

        scheduler = AsyncIOScheduler(timezone=datetime.UTC, job_defaults={"coalesce": True, "misfire_grace_time": None})
        periods_s = {self.roll_over: _LOOK_EVERY_S / 2, self.reload: _LOOK_EVERY_S, self.archive: ARCHIVE_EVERY_S}
        for job, period_s in (periods_s | {self.compress: 3600}).items():
            scheduler.add_job(guarded, "interval", [job], seconds=period_s)
        scheduler.start()
        try:
            await failure
        finally:
            scheduler.shutdown(wait=False)
            await asyncio.sleep(0)  # it stops on the loop's next turn

    async def roll_over(self) -> None:
        """Adds the next day to the plan in force, so trains that run through midnight never notice."""
        memory = self._service.memory
        if memory is None or not self._checked:
            return
        latest = max(memory.days)
        self._unarchived |= {day for day in memory.days if 0 <= memory.time_s - memory.axis.start_of(day) < _OPEN_S}
        due = memory.axis.start_of(latest + _ONE_DAY) - ROLL_OVER_LEAD_S <= self._service.now_s
        if due and (self._post.days is None or (latest - memory.setup.date).days + 1 < self._post.days):
            self._service.plan_day(memory, latest + _ONE_DAY)

    async def reload(self) -> None:
        """Once a changed file has stayed the same for one look, so that half a file is not taken for a timetable."""
        timetables, service = self._post.timetables, self._service
        before, self._stamp = self._stamp, await asyncio.to_thread(timetables.stamp_now)
        memory = service.memory
        if memory is None or (self._checked and (self._stamp != before or self._stamp == timetables.stamp)):
            return
        days, origin = sorted(memory.days), memory.setup.date

        def read() -> tuple[Timetable, dict[datetime.date, tuple[tuple[Run, ...], str]]]:
            same = timetables.timetable if self._stamp == timetables.stamp else None
            timetable = same or timetables.read()
            runs = {day: timetables.runs(origin, day, timetable) for day in days}
            if not same:
                lay_out(memory.area, timetables.runs(origin, days[-1] + _ONE_DAY, timetable))
            return timetable, {day: (found, digest(found)) for day, found in runs.items()}

        try:
            timetable, found = await asyncio.to_thread(read)
            if service.memory is not memory or days != sorted(memory.days):
                self._checked = False
                return
            if any(found[day][1] != memory.days[day].digest for day in days):
                self._replace_plans(found)
        except TimetableError as error:
            service.raise_alarm("timetable", f"the old timetable stays in force: {error}")
        else:
            timetables.timetable = timetable
            self._post.alarms.pop("timetable", None)
        self._checked = True

    def _replace_plans(self, found: dict[datetime.date, tuple[tuple[Run, ...], str]]) -> None:
        service, memory = self._service, self._service.memory
        assert memory is not None
        if not any(runs for runs, _ in found.values()):
            raise TimetableError(str(self._post.timetables.path), f"nothing in it runs in the area on {max(found)}")
        taken_up, now_s = memory.taken_up(), service.now_s
        under_way = {journey for journeys in taken_up.values() for journey in journeys}
        plans = [
            replace(plan_from(memory.area, now_s, day, runs, under_way=under_way), digest=new)
            for day, (runs, new) in found.items()
        ]
        service.note(Remark(now_s, "The timetable was reloaded"))
        service.adopt(replace(plans[0], keep=tuple(taken_up)), *plans[1:])

    async def archive(self) -> None:
        """In a process of its own, so that setting routes does not wait for it."""
        for day in sorted(self._unarchived):
            folder = self._archive / self._post.name / str(day)
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "asvc", "report", f"--name={self._post.name}", f"--date={day}"),
                f"--output={folder}",
                env=os.environ | {"ASVC_JOURNAL": self._journal},  # a URL may hold a password
                stdout=asyncio.subprocess.DEVNULL,
                stderr=asyncio.subprocess.PIPE,
            )
            try:
                with suppress(OSError):
                    os.setpriority(os.PRIO_PROCESS, process.pid, 19)
                complaint = (await process.communicate())[1].decode(errors="replace").strip()
            finally:
                if process.returncode is None:
                    process.kill()
            if process.returncode:
                self._service.raise_alarm("archive", f"{day} was not archived: {complaint[-300:]}")
                return
            self._unarchived.discard(day)
        self._post.alarms.pop("archive", None)

    async def compress(self) -> None:
        if memory := self._service.memory:
            today = memory.setup.date + datetime.timedelta(memory.time_s // DAY_S)
            await asyncio.to_thread(compress_old_days, self._archive / self._post.name, today)


def compress_old_days(archive: Path, today: datetime.date) -> None:
    """A day's folder is removed only once its zip is whole, on the disk and in place."""
    for folder in sorted(archive.glob("????-??-??")):
        try:
            age_days = (today - datetime.date.fromisoformat(folder.name)).days
        except ValueError:
            continue
        if age_days > COMPRESS_AFTER_DAYS and folder.is_dir() and not folder.with_suffix(".zip").exists():
            draft = Path(shutil.make_archive(str(archive / f".{folder.name}"), "zip", folder))
            with draft.open("rb") as file:
                os.fsync(file.fileno())
            draft.replace(folder.with_suffix(".zip"))
            shutil.rmtree(folder)
