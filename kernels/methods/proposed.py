"""The rules that the five papers propose. docs/methods.md lists what the papers misprint or leave open."""

from .classical import ba, fr, hs, hz, prp, rmil_plus, wyl
from .method import rule
from .step import Form, Step, between, scale, weight


@rule("proposed", check=lambda eta, **_: None if 0 <= eta <= 1 else "eta must lie in [0, 1]")
def hzfrprp(s: Step, eta: float = 0.5, printed: bool = False, form: Form = Form.s) -> float:
    """Hallal, Belloufi and Sellami: a convex combination of HZ, FR and PRP.

    beta = theta*HZ + w*F + (1 - theta - w)*P, with F = alpha*FR, P = alpha*PRP, w = min(eta, 1 - theta)
    and theta = (HS - P - eta*(F - P))/(HZ - P) clipped to [0, 1].

    The paper does not say how eta is chosen. Its equation (22), `printed`, has the opposite sign for theta.
    """
    F, P = scale(s, form) * fr(s), scale(s, form) * prp(s)
    gap = hs(s) - P - eta * (F - P)
    theta = weight(-gap if printed else gap, hz(s) - P, 0.0)
    w = min(eta, 1 - theta)
    return theta * hz(s) + w * F + (1 - theta - w) * P


@rule("proposed")
def msecant(s: Step, printed: bool = False) -> float:
    """The modified-secant hybrid of "Development a Hybrid Conjugate Gradient Algorithm ...".

    beta = alpha*gy/(u*sy + (1 - u)*e), with u = (gy*sy/(gy - sg) - e)/(sy - e) clipped to [0, 1].

    u is reconstructed from the paper's derivation. Its algorithm box, `printed`, has d in place of s.
    """
    u = 1.0 if s.gy == s.sg else weight(s.gy * s.sy / (s.gy - s.sg) - s.e, s.sy - s.e, 1.0)
    if printed:
        return s.gy / (u * s.dy + (1 - u) * s.e)
    return s.alpha * s.gy / (u * s.sy + (1 - u) * s.e)


@rule("proposed")
def hlb(s: Step, printed: bool = False) -> float:
    """Hadji, Laskri, Benzine and Belloufi: a convex combination of PRP and RMIL+.

    beta = between(HS, PRP, RMIL_PLUS)

    The paper's equation (2.5) for the weight, `printed`, has gp for gy and lacks a factor dy.
    """
    if not printed:
        return between(hs(s), prp(s), rmil_plus(s))
    shared = s.gy * s.dy * s.dd
    theta = weight(s.gp * s.pp * s.dd - shared, (s.gy - s.gd) * s.pp - shared, 0.0)
    return (1 - theta) * prp(s) + theta * rmil_plus(s)


@rule("proposed")
def pkt(s: Step) -> tuple[float, float]:
    """The PKT paper, doi 10.1007/s40096-019-00310-y.

    beta = (gg - gp if 0 < gp < gg else gg)/max(dy, -pd), and tau = 1 + beta*gd/gg
    """
    beta = (s.gy if 0 < s.gp < s.gg else s.gg) / max(s.dy, -s.pd)
    return 1 + beta * s.gd / s.gg, beta


@rule("proposed")
def rn(s: Step) -> float:
    """The RN paper: a convex combination of BA and WYL.

    beta = between(HS, WYL, BA)
    """
    return between(hs(s), wyl(s), ba(s))
