"""The chains that refute parts of Theorems 5.5 to 5.8. Each meets its theorem's hypothesis."""

from ecodelay.models.wang import base

from .cuts import Cut

# Two chains from a wide search, in which stability returns although the other delay is zero.
_FIRST = base.replace(
    r=2.61, k=3.44, b=0.692, a=0.0541, alpha=0.284, m=0.196, beta=5.303
)
_FIRST = _FIRST.replace(d=0.114, theta=34, v=3.97, p=2.73, q=3.06, eta=19, e=1.12)
_SECOND = base.replace(r=2.2, k=2.6, b=1.1, a=0.16, alpha=0.34, m=0.65, beta=9.6)
_SECOND = _SECOND.replace(d=0.12, theta=28, v=12, p=9, q=1.6, eta=8.8, e=0.073)
# The first again, with every rate divided by ten.
_SLOWED = _FIRST.replace(r=0.261, b=0.0692, a=0.00541, alpha=0.0284, beta=0.5303)
_SLOWED = _SLOWED.replace(d=0.0114, theta=3.4, eta=1.9, e=0.112)

#: For each theorem a counterexample, a delay at which it is unstable, and a longer, stable one.
RETURNS = {
    "5.5": (Cut(_FIRST, "tau1"), 3.1, 4.4),
    "5.6": (Cut(_SECOND, "tau2"), 3, 7),
    "5.7": (Cut(_FIRST.replace(tau2=0.002), "tau1"), 3.1, 4.4),
    "5.8": (Cut(base.replace(tau1=9), "tau2"), 2, 7),
}
#: Chains that are unstable without any delay.
NEVER_STABLE = {"tau1": base.replace(a=0.12, p=4.56), "tau2": base.replace(k=3)}
#: Chains with a frequency at which the printed sum of the M has the wrong sign, and their names.
WRONG_SIGN = {
    "tau1": (
        Cut(_SLOWED.replace(tau2=0.02), "tau1"),
        0.245,
        "the counterexample to (ii), slowed tenfold,",
    ),
    "tau2": (Cut(base.replace(tau1=33), "tau2"), 0.744, "the paper's chain"),
}
