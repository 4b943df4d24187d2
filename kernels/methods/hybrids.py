"""The hybrids that the five papers cite or compare with.

`assumed` is the † mark: the five papers do not give the weight or the constants, so the weight is the usual
one for the family and the constants are ours.
"""

from math import sqrt

from .classical import ba, cd, dy, fr, hs, hz, ls, prp, wyl
from .method import rule
from .step import Form, Step, between, newton, scale, weight


@rule("hybrid")
def ts(s: Step) -> float:
    """Touati-Ahmed and Storey 1990.

    beta = PRP if 0 <= PRP <= FR else FR
    """
    return prp(s) if 0 <= prp(s) <= fr(s) else fr(s)


@rule("hybrid")
def hsdy(s: Step) -> float:
    """Andrei 2008.

    beta = between(NEWTON, HS, DY)
    """
    return between(newton(s), hs(s), dy(s))


@rule("hybrid", assumed=True, check=lambda delta: None if delta >= 0 else "delta must not be negative")
def hybridm(s: Step, delta: float = 1.0) -> float:
    """Andrei, with a modified secant equation.

    beta = between(alpha*(gy + (delta*e/ss - 1)*sg)/(sy + delta*e), HS, DY)
    """
    target = s.alpha * (s.gy + (delta * s.e / s.ss - 1) * s.sg) / (s.sy + delta * s.e)
    return between(target, hs(s), dy(s))


@rule("hybrid")
def ccomb(s: Step, form: Form = Form.s) -> float:
    """Andrei 2009, from the conjugacy condition.

    beta = between(HS, alpha*PRP, DY)
    """
    return between(hs(s), scale(s, form) * prp(s), dy(s))


@rule("hybrid")
def ndomb(s: Step, form: Form = Form.s) -> float:
    """Andrei 2009, from Newton's direction.

    beta = between(NEWTON, alpha*PRP, DY)
    """
    return between(newton(s), scale(s, form) * prp(s), dy(s))


@rule("hybrid", assumed=True)
def frprpcc(s: Step, form: Form = Form.s) -> float:
    """Djordjević 2016.

    beta = between(HS, alpha*PRP, alpha*FR)
    """
    return between(hs(s), scale(s, form) * prp(s), scale(s, form) * fr(s))


@rule("hybrid", assumed=True)
def lscdcc(s: Step) -> float:
    """Djordjević 2017.

    beta = between(HS, LS, CD)
    """
    return between(hs(s), ls(s), cd(s))


def _check_slb(lam: float, mu: float) -> str | None:
    return None if min(lam, mu) >= 0 and lam + mu <= 1 else "lam and mu must be >= 0, with lam + mu <= 1"


@rule("hybrid", assumed=True, check=_check_slb)
def slb(s: Step, lam: float = 0.5, mu: float = 0.25) -> float:
    """Sellami, Laskri and Benzine 2015.

    beta = gg/((1 - lam - mu)*pp + lam*dy - mu*pd), whose corners are FR, DY and CD. The published form
    has the new direction on its right side; this is that form solved for beta.
    """
    return s.gg / ((1 - lam - mu) * s.pp + lam * s.dy - mu * s.pd)


@rule("hybrid", assumed=True, check=lambda theta: None if 0 <= theta <= 1 else "theta must lie in [0, 1]")
def hdycdhs(s: Step, theta: float = 0.25) -> float:
    """Hallal, Belloufi and Sellami 2022.

    beta = lam*DY + w*CD + (1 - lam - w)*HS, with w = min(theta, 1 - lam) and
    lam = -theta*(CD - HS)/(DY - HS) clipped to [0, 1].
    """
    lam = weight(-theta * (cd(s) - hs(s)), dy(s) - hs(s), 0.0)
    w = min(theta, 1 - lam)
    return lam * dy(s) + w * cd(s) + (1 - lam - w) * hs(s)


@rule("hybrid", assumed=True)
def prpba(s: Step) -> float:
    """Shareef and Khatab 2014.

    beta = between(HS, PRP, BA)
    """
    return between(hs(s), prp(s), ba(s))


@rule("hybrid")
def wylprp(s: Step) -> float:
    """Cited in the RN paper.

    beta = max(PRP, WYL)
    """
    return max(prp(s), wyl(s))


@rule("hybrid")
def wylcd(s: Step) -> float:
    """Guefassa, Chaib and Bechouat 2024.

    beta = between(HS, WYL, CD)
    """
    return between(hs(s), wyl(s), cd(s))


@rule("hybrid", assumed=True)
def bafr(s: Step) -> float:
    """Cited in the RN paper.

    beta = between(HS, FR, BA)
    """
    return between(hs(s), fr(s), ba(s))


@rule("hybrid", assumed=True)
def bady(s: Step) -> float:
    """Hamdi, Sellami and Belloufi 2020.

    beta = between(HS, DY, BA)
    """
    return between(hs(s), dy(s), ba(s))


@rule("hybrid", assumed=True)
def bahz(s: Step) -> float:
    """Cited in the RN paper.

    beta = between(HS, BA, HZ)
    """
    return between(hs(s), ba(s), hz(s))


@rule("hybrid")
def azprp(s: Step) -> float:
    """Alhawarat et al.

    beta = PRP if gg > |gp|, else max(gg - m*|gp|, 0)/pp, with m = sqrt(ss/yy)
    """
    if s.gg > abs(s.gp):
        return prp(s)
    return max(s.gg - sqrt(s.ss / s.yy) * abs(s.gp), 0.0) / s.pp


@rule("hybrid")
def jhj(s: Step) -> float:
    """Jian et al., called N in the PKT paper.

    beta = (gg - max(0, sqrt(gg/pp)*gp))/max(pp, dy)
    """
    return (s.gg - max(0.0, sqrt(s.gg / s.pp) * s.gp)) / max(s.pp, s.dy)


@rule("hybrid")
def yhm(s: Step) -> float:
    """Salih et al.

    beta = PRP if 0 <= gp <= gg else WYL
    """
    return prp(s) if 0 <= s.gp <= s.gg else wyl(s)


def _quadratic_hybrid(s: Step, sign: float) -> float:
    FR, PRP = fr(s), prp(s)
    discriminant = FR * FR - 4 * PRP * (hs(s) - PRP)
    if discriminant < 0 or PRP == 0:
        return max(PRP, 0.0)
    t = between((FR + sign * sqrt(discriminant)) / (2 * PRP), -1.0, 1.0)
    return max(PRP, 0.0) * (1 - t * t) + t * FR


@rule("hybrid")
def hq_plus(s: Step) -> float:
    """Babaie-Kafaki, quadratic hybridisation with the + root.

    beta = max(0, PRP)*(1 - t^2) + t*FR, with t = (FR + sqrt(D))/(2*PRP) clipped to [-1, 1] and
    D = FR^2 - 4*PRP*(HS - PRP). If D < 0 or PRP = 0, then t = 0.
    """
    return _quadratic_hybrid(s, 1.0)


@rule("hybrid")
def hq_minus(s: Step) -> float:
    """Babaie-Kafaki, quadratic hybridisation with the - root.

    As `hq_plus`, with t = (FR - sqrt(D))/(2*PRP).
    """
    return _quadratic_hybrid(s, -1.0)


def _spectral(s: Step, c: float, D: float, r: float, eta: float, tau_max: float) -> tuple[float, float]:
    k = D * sqrt(s.pp) ** r + max(-s.sy / s.ss, 0.0)
    gz = s.gy + k * s.sg
    dz = s.dy + k * s.alpha * s.dd
    zz = s.yy + 2 * k * s.sy + k * k * s.ss
    t = 1 - (zz * s.gd / dz - c) / gz
    return t if 0.25 + eta <= t <= tau_max else 1.0, gz / dz - zz * s.gd / (dz * dz)


def _check_zdk(**constants: float) -> str | None:
    return None if min(constants.values()) >= 0 else "D, r, eta and tau_max must not be negative"


@rule("hybrid", assumed=True, check=_check_zdk)
def zdk_plus(s: Step, D: float = 1e-4, r: float = 1.0, eta: float = 1e-3, tau_max: float = 10.0) -> tuple[float, float]:
    """Faramarzi and Amini 2019, the + spectral parameter.

    beta = gz/dz - zz*gd/dz^2, with z = y + k*s and k = D*pp^(r/2) + max(-sy/ss, 0).
    tau = 1 - (zz*gd/dz - sg)/gz if that lies in [0.25 + eta, tau_max], else 1.
    """
    return _spectral(s, s.sg, D, r, eta, tau_max)


@rule("hybrid", assumed=True, check=_check_zdk)
def zdk_minus(
    s: Step, D: float = 1e-4, r: float = 1.0, eta: float = 1e-3, tau_max: float = 10.0
) -> tuple[float, float]:
    """Faramarzi and Amini 2019, the - spectral parameter.

    As `zdk_plus`, with 1 - zz*gd/(dz*gz) as the candidate for tau.
    """
    return _spectral(s, 0.0, D, r, eta, tau_max)
