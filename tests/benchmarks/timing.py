"""Time things in turn, so that a noisy moment falls on all of them."""

import time

ROUNDS = 5


ELSEWHERE = [0.0]  # the processor time that a peer has used in a process of its own


def processor_time():
    return time.process_time() + ELSEWHERE[0]


def seconds(work, clock=processor_time, at_least=0.05):
    """Give the mean time of a call, repeating a short one."""
    start, calls = clock(), 0
    while not calls or clock() - start < at_least:
        work()
        calls += 1
    return (clock() - start) / calls


def in_turn(works, rounds=ROUNDS, **options):
    """Give each named function's time in each round."""
    times = [[seconds(work, **options) for work in works.values()] for _ in range(rounds)]
    return {name: [row[k] for row in times] for k, name in enumerate(works)}
