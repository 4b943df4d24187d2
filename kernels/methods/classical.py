"""The classical rules, and the strongest baselines that grew from them."""

from math import sqrt

from .method import rule
from .step import Step


@rule("classical")
def hs(s: Step) -> float:
    """Hestenes and Stiefel 1952.

    beta = gy/dy
    """
    return s.gy / s.dy


@rule("classical")
def fr(s: Step) -> float:
    """Fletcher and Reeves 1964.

    beta = gg/pp
    """
    return s.gg / s.pp


@rule("classical")
def prp(s: Step) -> float:
    """Polak and Ribière; Polyak 1969.

    beta = gy/pp
    """
    return s.gy / s.pp


@rule("classical")
def cd(s: Step) -> float:
    """Fletcher 1987, conjugate descent.

    beta = -gg/pd
    """
    return -s.gg / s.pd


@rule("classical")
def ls(s: Step) -> float:
    """Liu and Storey 1991.

    beta = -gy/pd
    """
    return -s.gy / s.pd


@rule("classical")
def dy(s: Step) -> float:
    """Dai and Yuan 1999.

    beta = gg/dy
    """
    return s.gg / s.dy


@rule("classical")
def hz(s: Step) -> float:
    """Hager and Zhang 2005.

    beta = (gy - 2*yy*gd/dy)/dy
    """
    return (s.gy - 2 * s.yy * s.gd / s.dy) / s.dy


@rule("classical")
def ba(s: Step) -> float:
    """Al-Bayati and Al-Assady 1986.

    beta = yy/dy
    """
    return s.yy / s.dy


@rule("classical")
def wyl(s: Step) -> float:
    """Wei, Yao and Liu 2006.

    beta = (gg - sqrt(gg/pp)*gp)/pp
    """
    return (s.gg - sqrt(s.gg / s.pp) * s.gp) / s.pp


@rule("classical")
def ywh(s: Step) -> float:
    """Yao, Wei and Huang.

    beta = (gg - sqrt(gg/pp)*gp)/dy
    """
    return (s.gg - sqrt(s.gg / s.pp) * s.gp) / s.dy


@rule("classical")
def rmil(s: Step) -> float:
    """Rivaie, Mamat, June and Mohd 2012.

    beta = gy/dd
    """
    return s.gy / s.dd


@rule("classical")
def rmil_plus(s: Step) -> float:
    """Rivaie, Mamat and Abashar 2015.

    beta = (gy - gd)/dd. This is not Dai's later method of the same name.
    """
    return (s.gy - s.gd) / s.dd


@rule("baseline")
def prp_plus(s: Step) -> float:
    """Gilbert and Nocedal 1992.

    beta = max(PRP, 0)
    """
    return max(prp(s), 0.0)


@rule("baseline")
def hz_plus(s: Step) -> float:
    """Hager and Zhang 2005, truncated.

    beta = max(HZ, -1/(sqrt(dd)*min(0.01, sqrt(pp))))
    """
    return max(hz(s), -1 / (sqrt(s.dd) * min(0.01, sqrt(s.pp))))


@rule("baseline")
def dk_plus(s: Step) -> float:
    """Dai and Kou 2013.

    beta = max((gy - yy*gd/dy)/dy, 0.5*gd/dd)
    """
    return max((s.gy - s.yy * s.gd / s.dy) / s.dy, 0.5 * s.gd / s.dd)
