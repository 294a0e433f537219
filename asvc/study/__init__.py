"""Many seeded days, with policies or layouts side by side. Start at `days.py`.

Calling `asvc.study(area, timetable, date=...)` runs a study; docs/python.md describes it.
"""

import importlib
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any


class _CallablePackage(ModuleType):
    """`asvc.study` names both this package and a function of the public API.

    Python binds the name to the package whenever one of its modules is first imported, which would replace a function
    kept there. So the name always means the package, and the package passes a call on to the function.
    """

    @property
    def __wrapped__(self) -> Callable[..., object]:
        """The function. Under this name `inspect.signature` finds its keywords."""
        from asvc.api.studies import study

        return study

    def __call__(self, *arguments: Any, **keywords: Any) -> object:
        return self.__wrapped__(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        """Like a function, it can be sent to a worker process."""
        return importlib.import_module, (self.__name__,)


sys.modules[__name__].__class__ = _CallablePackage
