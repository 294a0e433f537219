"""The life of a route: reserve, throw points, lock, clear, supervise, and release behind the train."""

from asvc.area.model import Route
from asvc.field import Aspect, ThrowPoints
from asvc.interlocking import conditions, describer
from asvc.interlocking.state import RouteLock, State
from jop_adapter.messages import PointsShown, RouteShown, RouteState


def reserve(state: State, route: Route, calling_on: bool) -> None:
    lock = state.routes[route.id] = RouteLock(route, calling_on)
    for section in route.path:
        state.locked_by[section] = route.id
        state.show_section(section)
    _become(state, lock, RouteState.SETTING)


def clear_again(state: State, lock: RouteLock, calling_on: bool) -> None:
    lock.calling_on = calling_on
    _become(state, lock, RouteState.LOCKED)


def supervise(state: State, now_s: float, lock: RouteLock) -> None:
    """Move the route on as far as its conditions allow, or drop its signal."""
    route = lock.route
    if lock.state is RouteState.SETTING:
        _throw_points(state, now_s, lock)
    if lock.state is RouteState.LOCKED and not conditions.against_signal(state, route, lock.calling_on):
        _become(state, lock, RouteState.CLEAR)
    elif lock.state is RouteState.CLEAR and conditions.against_signal(state, route, lock.calling_on):
        _become(state, lock, RouteState.DROPPED)


def _throw_points(state: State, now_s: float, lock: RouteLock) -> None:
    """L2. What waits for a free slot is checked again, since a vehicle may have reached it meanwhile."""
    route = lock.route
    if any(conditions.points_available(state, route)):
        _release(state, lock, len(route.path), RouteState.FAILED)
        return
    wrong = [setting for setting in route.all_points if state.position.get(setting[0]) is not setting[1]]
    if not wrong:
        _become(state, lock, RouteState.LOCKED)
    for points, position in wrong:
        busy = sum(state.area.sections[other].station == route.station for other in state.moving)
        if points not in state.moving and busy < state.timing.points_at_once:
            state.moving[points] = (position, now_s + state.timing.points_timeout_s)
            state.position[points] = None
            state.outbox += (ThrowPoints(points, position), PointsShown(points, None))


def section_occupied(state: State, lock: RouteLock, section: str) -> None:
    """L5. The train counts as being in a section only if it came from the one before."""
    route = lock.route
    index = route.path.index(section)
    behind = route.path[index - 1] if index else route.origin
    # A section that already showed occupied cannot show the train's entry, so the one beyond it does.
    skipped = route.path[lock.reached + 1 : index]
    may_skip = (lock.calling_on or lock.reached >= 0) and all(state.occupied.get(name) for name in skipped)
    in_turn = index > lock.reached and (may_skip or not skipped)
    if lock.state is RouteState.SETTING or not in_turn or not state.occupied.get(behind):
        return
    lock.reached = index
    if lock.state is not RouteState.ENTERED:
        _become(state, lock, RouteState.ENTERED)
        describer.step(state, route.origin, route.target)


def section_freed(state: State, lock: RouteLock, section: str) -> None:
    """L5. Sections release in order, each once the train has gone on into the next."""
    path = lock.route.path
    index = path.index(section)
    if index != lock.released or index > lock.reached or section == path[-1]:
        return
    following = path[index + 1]
    if state.occupied.get(following):
        lock.reached = max(lock.reached, index + 1)
        # The target is no longer needed once the train is wholly in it.
        _release(state, lock, len(path) if following == path[-1] else index + 1, RouteState.RELEASED)


def _release(state: State, lock: RouteLock, count: int, ending: RouteState) -> None:
    for section in lock.route.path[lock.released : count]:
        del state.locked_by[section]
        state.show_section(section)
    lock.released = count
    if count == len(lock.route.path):
        del state.routes[lock.route.id]
        _become(state, lock, ending)


def _become(state: State, lock: RouteLock, new: RouteState) -> None:
    """The signal follows the route's state, so no other code can leave it clear."""
    lock.state = new
    aspect = Aspect.CALLING_ON if lock.calling_on else Aspect.SHUNT if lock.route.shunting else Aspect.PROCEED
    if new is not RouteState.RELEASED:  # by then the signal may serve the next route
        state.show_aspect(lock.route.signal, aspect if new is RouteState.CLEAR else Aspect.STOP)
    state.outbox.append(RouteShown(lock.route.id, new, lock.calling_on))
