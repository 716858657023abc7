"""Tiwari, Verma, Pal, Kang and Misra (2021), A delay nonautonomous predator–prey model for the
effects of fear, refuge and hunting cooperation.

`EQUATIONS` is the paper's (3.1), which is its (2.1) when the three delays are zero. `SEASONAL` is
its (4.1), with the sinusoidal coefficients of Section 5.3.
"""

from ..equations.model import Model

_RATES = """
N' = r0*N/(1 + {k}*P(t - tau1)) - r1*N - r2*N^2 - eaten
P' = alpha1*eaten - d1*P - d2*P^2
eaten = alpha*(1 - {m}*P(t - tau2))*(1 + {c}*P(t - tau3))*N*P
"""

EQUATIONS = _RATES.format(k="k", m="m", c="c")
SEASONAL = _RATES.format(**{p: f"({p} + {p}11*s)" for p in "kmc"}) + "s = sin(2*pi*t/365)\n"


def _model(text: str, **printed: float) -> Model:
    return Model(text, dict.fromkeys(("tau1", "tau2", "tau3"), 0.0) | printed)


#: Table 1, with no delays. Figure 3(c) has these values.
base = _model(
    EQUATIONS,
    r0=2,
    r1=0.03,
    r2=0.02,
    k=0.6,
    alpha=0.64,
    m=0.33,
    c=0.85,
    alpha1=0.6,
    d1=0.09,
    d2=0.001,
)

figure_3a = base.replace(k=5)
figure_3b = figure_3a.replace(alpha=0.2)
figure_3d = figure_3a.replace(m=0.59)
figure_3e = figure_3a.replace(c=0.1)

#: Table 1 with the seasons of Figure 10. Figures 11 to 13 vary this set.
seasonal = _model(SEASONAL, **base.params, k11=0, m11=0.2, c11=0)
