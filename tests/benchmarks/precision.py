"""Work against precision: find each solver's fastest setting that reaches the target error."""

import math
import signal
from functools import partial
from itertools import takewhile
from statistics import median

from peers import contenders
from problems import TARGET
from timing import in_turn, processor_time, seconds

# A solver is not tightened further once one run takes this many seconds.
PATIENCE = 1.0


def give_up(*_):
    raise TimeoutError("stopped")


def climb(problem, run, to_beat=math.inf):
    """Tighten a setting level by level. Return its (level, error, seconds), in that order."""
    points = []

    def measure(level):
        values = []
        # A timer on processor time would coarsen that clock to ticks of some milliseconds.
        signal.signal(signal.SIGALRM, give_up)
        signal.setitimer(signal.ITIMER_REAL, 3 * PATIENCE)
        start = processor_time()
        try:
            time = seconds(lambda: values.append(run(level)), at_least=0)
            if time < PATIENCE:  # again, since a first call may compile or load code
                time = seconds(partial(run, level), at_least=0.005)
            points.append((level, problem.error(values[0]), time))
        except Exception as error:  # at a loose tolerance a peer may blow up
            print(f"    level {level:g}: {type(error).__name__}: {str(error)[:60]!r}")
            points.append((level, math.inf, processor_time() - start))
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
        return points[-1][1:]

    for level in range(2, 15):
        error, time = measure(level)
        enough = error < TARGET / 1000 or (error < TARGET and time > PATIENCE / 5)
        if enough or time > min(PATIENCE, 10 * to_beat):
            break
    # Close in on the target by quarters, so that no solver pays for digits beyond it.
    if passed := settled(points):
        loosest, tightest = passed[-1][0], passed[0][0]
        for quarter in (3, 2, 1, -1, -2, -3):
            level = loosest + quarter / 4
            if 2 < level < tightest and measure(level)[0] > TARGET:
                break
    return sorted(point for point in points if point[1] < math.inf)


def settled(points):
    """Give the finished runs from the tightest down to the first miss, so no lucky dip counts."""
    finished = sorted((point for point in points if point[1] < math.inf), reverse=True)
    return list(takewhile(lambda point: point[1] <= TARGET, finished))


def trials(problem, settings):
    """Give each of a contender's settings with its curve, and its level at the target, if any."""
    to_beat = math.inf
    for name, run in settings.items():
        curve = climb(problem, run, to_beat)
        least = min((error for _, error, _ in curve), default=math.inf)
        level, error, time = min(settled(curve), default=(None, least, math.inf))
        to_beat = min(to_beat, time)
        yield {"setting": name, "level": level, "error": error, "curve": curve}


def compare(problem):
    """Measure all contenders on one problem, and give the best setting of each."""
    tried, works = {}, {}
    print(f"  {problem.name}: a reference at {len(problem.reference)} times")  # off the clock
    for name, contender in contenders(problem).items():
        settings = contender(problem)
        tried[name] = list(trials(problem, settings))
        for k, trial in enumerate(tried[name]):
            print(f"  {problem.name}, {name}: {trial['setting']}, error {trial['error']:.1e}")
            if trial["level"] is not None:
                works[name, k] = partial(settings[trial["setting"]], trial["level"])
            if name == "ecodelay":
                trial["tightest"] = problem.error(settings["auto"](14))
    # One timing is too noisy to choose by, so every setting that gets there runs in every round.
    for (name, k), times in in_turn(works).items():
        tried[name][k]["seconds"] = times

    def merit(trial):
        return median(trial.get("seconds", [math.inf])), trial["error"]

    return {name: min(found, key=merit) for name, found in tried.items()}
