"""Two-term rules beyond the five papers: gradient, Dai-Liao, truncated, spectral and subspace methods.

No original paper was consulted. `assumed` marks a formula that was recalled, and not read in public code, or that
has a constant of our choosing.
"""

from math import sqrt

from .classical import cd, dy, fr, hs, ls, prp
from .method import rule
from .step import Step, between, newton


@rule("gradient")
def sd(s: Step) -> float:
    """Cauchy 1847, steepest descent.

    beta = 0
    """
    return 0.0


@rule("gradient")
def bb1(s: Step) -> tuple[float, float]:
    """Barzilai and Borwein 1988, the long step.

    beta = 0, tau = ss/sy
    """
    return s.ss / s.sy, 0.0


@rule("gradient")
def bb2(s: Step) -> tuple[float, float]:
    """Barzilai and Borwein 1988, the short step.

    beta = 0, tau = sy/yy
    """
    return s.sy / s.yy, 0.0


@rule("dai_liao")
def dl(s: Step, t: float = 0.1) -> float:
    """Dai and Liao 2001.

    beta = HS - t*sg/dy
    """
    return hs(s) - t * s.sg / s.dy


@rule("dai_liao")
def dl_plus(s: Step, t: float = 0.1) -> float:
    """Dai and Liao 2001, truncated.

    beta = max(HS, 0) - t*sg/dy
    """
    return max(hs(s), 0.0) - t * s.sg / s.dy


@rule("dai_liao", assumed=True)
def dl_bg1(s: Step) -> float:
    """Babaie-Kafaki and Ghanbari 2014, the first choice of t.

    `dl` with t = sy/ss + sqrt(yy/ss)
    """
    return dl(s, s.sy / s.ss + sqrt(s.yy / s.ss))


@rule("dai_liao", assumed=True)
def dl_bg2(s: Step) -> float:
    """Babaie-Kafaki and Ghanbari 2014, the second choice of t.

    `dl` with t = sqrt(yy/ss)
    """
    return dl(s, sqrt(s.yy / s.ss))


@rule("dai_liao", assumed=True)
def dl_descent(s: Step, a: float = 0.5, b: float = -0.5) -> float:
    """Babaie-Kafaki and Ghanbari 2014, the descent family.

    `dl` with t = a*yy/sy - b*sy/ss
    """
    return dl(s, a * s.yy / s.sy - b * s.sy / s.ss)


@rule("dai_liao")
def perry(s: Step) -> float:
    """Perry 1978.

    beta = (gy - sg)/dy
    """
    return newton(s)


@rule("dai_liao", assumed=True)
def yt_plus(s: Step, rho: float = 0.25, t: float = 0.1) -> float:
    """Yabe and Takano 2004.

    beta = max(gz/dz, 0) - t*sg/dz, with z = y + 3*rho*e*s/ss
    """
    c = 3 * rho * s.e / s.ss
    gz, dz = s.gy + c * s.sg, s.dy + c * s.alpha * s.dd
    return max(gz / dz, 0.0) - t * s.sg / dz


@rule("baseline")
def cgd68(s: Step, theta: float = 1.0, eta: float = 0.4) -> float:
    """Hager and Zhang 2013, the beta of CG_DESCENT 6.8.

    beta = max((gy - theta*yy*gd/dy)/dy, eta*pd/dd)
    """
    return max((s.gy - theta * s.yy * s.gd / s.dy) / s.dy, eta * s.pd / s.dd)


@rule("modified", assumed=True, check=lambda c: None if c > 0.25 else "c must be above 0.25")
def ygl(s: Step, c: float = 1.0) -> float:
    """Yu, Guan and Li 2007; Yuan 2009 for the max.

    beta = max(0, PRP - c*yy*gd/pp^2)
    """
    return max(prp(s) - c * s.yy * s.gd / (s.pp * s.pp), 0.0)


def _zhangs_numerator(s: Step) -> float:
    return s.gg - sqrt(s.gg / s.pp) * abs(s.gp)


@rule("modified", assumed=True)
def nprp(s: Step) -> float:
    """Zhang 2009.

    beta = (gg - sqrt(gg/pp)*abs(gp))/pp
    """
    return _zhangs_numerator(s) / s.pp


@rule("modified", assumed=True, check=lambda mu: None if mu > 1 else "mu must be above 1")
def dprp(s: Step, mu: float = 2.0) -> float:
    """Dai and Wen 2012.

    beta = (gg - sqrt(gg/pp)*abs(gp))/(mu*abs(gd) + pp)
    """
    return _zhangs_numerator(s) / (mu * abs(s.gd) + s.pp)


@rule("modified", assumed=True)
def rmil_dai(s: Step) -> float:
    """Dai 2016, RMIL+.

    beta = gy/dd if 0 <= gp <= gg else 0
    """
    return s.gy / s.dd if 0 <= s.gp <= s.gg else 0.0


@rule("hybrid")
def hdy(s: Step) -> float:
    """Dai and Yuan 2001.

    beta = max(-c*DY, min(HS, DY)), with c = (1 - sigma)/(1 + sigma) from the search's sigma
    """
    return max(min(hs(s), dy(s)), -(1 - s.sigma) / (1 + s.sigma) * dy(s))


@rule("hybrid")
def hdyz(s: Step) -> float:
    """Dai and Yuan 2001, truncated at zero.

    beta = max(0, min(HS, DY))
    """
    return max(min(hs(s), dy(s)), 0.0)


@rule("hybrid")
def hus(s: Step) -> float:
    """Hu and Storey 1991.

    beta = max(0, min(PRP, FR))
    """
    return between(prp(s), 0.0, fr(s))


@rule("hybrid")
def gn(s: Step) -> float:
    """Gilbert and Nocedal 1992.

    beta = max(-FR, min(PRP, FR))
    """
    return between(prp(s), -fr(s), fr(s))


@rule("hybrid", assumed=True)
def lscd(s: Step) -> float:
    """As in Andrei's surveys.

    beta = max(0, min(LS, CD))
    """
    return max(min(ls(s), cd(s)), 0.0)


@rule("spectral")
def scg(s: Step) -> tuple[float, float]:
    """Birgin and Martínez 2001.

    tau = ss/sy, beta = (tau*gy - sg)/dy
    """
    tau = s.ss / s.sy
    return tau, (tau * s.gy - s.sg) / s.dy


@rule("spectral")
def descon(s: Step, w: float = 0.875, t: float = 0.05) -> tuple[float, float]:
    """Andrei 2013, DESCON.

    tau = (t*sg^2 - w*gg*sy)/T, beta = alpha*gg*(t*sg - w*gy)/T, with T = sg*gy - gg*sy
    """
    T = s.sg * s.gy - s.gg * s.sy
    return (t * s.sg * s.sg - w * s.gg * s.sy) / T, s.alpha * s.gg * (t * s.sg - w * s.gy) / T


@rule("spectral")
def mfr(s: Step) -> tuple[float, float]:
    """Zhang, Zhou and Li 2006, modified FR.

    beta = FR, tau = dy/pp
    """
    return s.dy / s.pp, fr(s)


@rule("spectral", assumed=True)
def cheng(s: Step) -> tuple[float, float]:
    """Cheng 2007.

    beta = PRP, tau = 1 + beta*gd/gg
    """
    return 1 + prp(s) * s.gd / s.gg, prp(s)


def _plane_minimiser(s: Step, r: float) -> tuple[float, float]:
    """Of a quadratic model over the span of g and s, in which r stands for the curvature g'Bg."""
    T = r * s.sy - s.gy * s.gy
    return (s.sy * s.gg - s.gy * s.sg) / T, s.alpha * (s.gy * s.gg - r * s.sg) / T


@rule("subspace", assumed=True)
def yuan_stoer(s: Step) -> tuple[float, float]:
    """Yuan and Stoer 1995.

    tau = (sy*gg - gy*sg)/T, beta = alpha*(gy*gg - r*sg)/T, with T = r*sy - gy^2 and
    r = (sy/ss)*(gg - sg^2/ss) + gy^2/sy
    """
    return _plane_minimiser(s, s.sy / s.ss * (s.gg - s.sg * s.sg / s.ss) + s.gy * s.gy / s.sy)


@rule("subspace", assumed=True)
def bbcg(s: Step) -> tuple[float, float]:
    """Dai and Kou 2016, BBCG3.

    As `yuan_stoer`, with r = 1.5*gg*yy/sy
    """
    return _plane_minimiser(s, 1.5 * s.gg * s.yy / s.sy)
