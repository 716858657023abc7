"""Barman and Ghosh (2022), Role of time delay and harvesting in some predator–prey communities
with different functional responses and intra-species competition.

The equations are the paper's (22), which is its (1) with harvesting. Its four models are special
cases: RM has m3 = gamma = 0, BD has gamma = 0, RMI has m3 = 0, and BDI has neither.
"""

from ..equations.model import Model

EQUATIONS = """
x' = x*(a - b*x - c*y/(m1 + m2*x + m3*y)) - E1*x
y' = y*(-d - gamma*y + f*x(t - tau)/(m1 + m2*x(t - tau) + m3*y(t - tau))) - E2*y
"""


def _model(**printed: float) -> Model:
    return Model(EQUATIONS, dict.fromkeys(("m3", "gamma", "E1", "E2", "tau"), 0.0) | printed)


example_3_1 = _model(a=2, b=0.04, c=1, d=3, f=6, m1=40, m2=1, gamma=1)
example_3_2 = example_3_1.replace(gamma=0.01)
example_3_3 = _model(a=1, b=4.6, c=1.5, d=0.05, f=1.5, m1=1, m2=1, m3=0.2, gamma=2)
example_3_4 = example_3_3.replace(gamma=0.1)

#: The RM model of Figure 3(a). Figure 1 and all of Section 4 vary this set.
base = _model(a=1, b=0.6, c=0.6, d=0.02, f=0.1, m1=0.8, m2=0.2)
