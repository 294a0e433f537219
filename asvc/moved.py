"""Modules that have moved since a release. Each still imports under its old name, as the very same module."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "asvc.area.check": "asvc.design.check",
    "asvc.area.crossing_plot": "asvc.design.crossing_plot",
    "asvc.area.crossing_variants": "asvc.design.crossing_variants",
    "asvc.area.orders": "asvc.wording.orders",
    "asvc.area.table": "asvc.design.table",
    "asvc.ordering.dice": "asvc.ordering.seeded_random",
    "asvc.centre.kinds": "asvc.service.simulated_centre",
    "asvc.console.desk": "asvc.console.gateway",
    "asvc.console.simulated": "asvc.console.demo",
    "asvc.daemon.keeper": "asvc.daemon.journal_sync",
    "asvc.daemon.railway": "asvc.daemon.wired_centre",
    "asvc.interlocking.alarms": "asvc.wording.alarms",
    "asvc.service.acts": "asvc.scenario.acts",
    "asvc.service.chance": "asvc.scenario.chance",
    "asvc.service.delays": "asvc.scenario.delays",
    "asvc.service.designs": "asvc.study.designs",
    "asvc.service.displib_files": "asvc.displib.files",
    "asvc.service.hazards": "asvc.study.hazards",
    "asvc.service.live": "asvc.daemon.clock",
    "asvc.service.operators": "asvc.operators.scripted",
    "asvc.service.radio_acts": "asvc.scenario.events.radioblock",
    "asvc.service.radio_chance": "asvc.scenario.random_radio_events",
    "asvc.service.scenario": "asvc.scenario.file",
    "asvc.service.solve": "asvc.displib.solve",
    "asvc.service.terminal": "asvc.operators.terminal",
    "asvc.service.verify": "asvc.verification.parallel",
    "asvc.service.workers": "asvc.workers",
    "asvc.service.workstation": "asvc.operators.workstation",
    "asvc.setting.radio_rules": "asvc.wording.radio_rules",
    "asvc.setting.rules": "asvc.wording.rules",
    "asvc.simulator.witness": "asvc.simulator.authority_monitor",
    "asvc.traffic.abreast": "asvc.traffic.overtaking",
}


class _OldNames:
    """The import system asks this only for a module that it has found nowhere else."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """The usual empty module will do, as `exec_module` replaces it."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def keep_old_names() -> None:
    sys.meta_path.append(_OldNames())
