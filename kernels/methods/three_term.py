"""Rules whose direction is -tau*g + beta*d + gamma*y. `assumed` means what it does in `two_term`."""

from .classical import hs, prp
from .method import rule
from .step import Step

Terms = tuple[float, float, float]


@rule("three_term")
def zzl_prp(s: Step) -> Terms:
    """Zhang, Zhou and Li 2006.

    beta = PRP, gamma = -gd/pp
    """
    return 1.0, prp(s), -s.gd / s.pp


@rule("three_term", assumed=True)
def zzl_hs(s: Step) -> Terms:
    """Zhang, Zhou and Li 2007.

    beta = HS, gamma = -gd/dy
    """
    return 1.0, hs(s), -s.gd / s.dy


@rule("three_term", assumed=True)
def nyf(s: Step) -> Terms:
    """Narushima, Yabe and Ford 2011.

    beta = max(HS, 0), gamma = -beta*gd/gy; both are 0 if gy = 0
    """
    beta = max(hs(s), 0.0)
    return (1.0, 0.0, 0.0) if s.gy == 0 else (1.0, beta, -beta * s.gd / s.gy)


def _memoryless_bfgs(s: Step, tau: float) -> Terms:
    return tau, tau * (s.gy - s.yy * s.gd / s.dy) / s.dy - s.sg / s.dy, tau * s.gd / s.dy


@rule("three_term")
def shanno(s: Step) -> Terms:
    """Shanno 1978, memoryless BFGS.

    beta = tau*(gy - yy*gd/dy)/dy - sg/dy, gamma = tau*gd/dy, with tau = 1
    """
    return _memoryless_bfgs(s, 1.0)


@rule("three_term")
def ssml(s: Step) -> Terms:
    """Perry 1977; Shanno 1978, self-scaling memoryless BFGS.

    As `shanno`, with tau = sy/yy
    """
    return _memoryless_bfgs(s, s.sy / s.yy)


@rule("three_term")
def threecg(s: Step, k: float = 1.0) -> Terms:
    """Andrei 2013, THREECG.

    beta = HS - (1 + k*yy/sy)*sg/dy, gamma = -gd/dy
    """
    return 1.0, hs(s) - (1 + k * s.yy / s.sy) * s.sg / s.dy, -s.gd / s.dy


@rule("three_term")
def ttcg(s: Step) -> Terms:
    """Andrei 2013, TTCG.

    `threecg` with k = 2
    """
    return threecg(s, 2.0)


@rule("three_term")
def kd(s: Step, zeta: float = 0.1, xi: float = 0.5) -> Terms:
    """Kou and Dai 2015.

    beta = HS - (sy/ss + yy/sy)*sg/dy and gamma = xi*gd/dy; but if that beta is below zeta*gd/dd, beta is this bound
    and gamma = 0.
    """
    beta, bound = hs(s) - (s.sy / s.ss + s.yy / s.sy) * s.sg / s.dy, zeta * s.gd / s.dd
    return (1.0, bound, 0.0) if beta < bound else (1.0, beta, xi * s.gd / s.dy)
