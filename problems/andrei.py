"""The 75 functions of `andrei75`, in order. docs/problems.md says how the list was reconstructed.

N. Andrei, "An unconstrained optimization test functions collection", Advanced Modeling and Optimization 10
(2008) 147-161.
"""
# fmt: off

from .compiler.expression import Expr, Q, S, chain, cos, exp, i, log, n, pairs, quads, sin, sqrt, total, x
from .problem import BUILT_IN, HandWritten, define


def dixmaan(p: float, q: float, k: int) -> Expr:
    """The DIXMAAN family of CUTEst. If n is not a multiple of 3, only m is rounded."""
    m = n//3
    return (1 + total((i/n)**k*x[i]**2)
            + chain(lambda a, b: p*a**2*(b + b**2)**2)
            + total(q*x[i]**2*x[i+m]**4, 1, 2*m)
            + total(q*(i/n)**k*x[i]*x[i+2*m], 1, m))


define("ext_freudenstein_roth", "Extended Freudenstein & Roth",
       pairs(lambda a, b: (-13 + a + ((5 - b)*b - 2)*b)**2 + (-29 + a + ((b + 1)*b - 14)*b)**2),
       x0=(0.5, -2))

# The inner sum is n - sum(cos(x)), in a form that does not cancel.
define("ext_trigonometric", "Extended Trigonometric",
       total((total(1 - cos(x[i])) + i*(1 - cos(x[i])) - sin(x[i]))**2), x0=0.2)

define("ext_rosenbrock", "Extended Rosenbrock",
       pairs(lambda a, b: 100*(b - a**2)**2 + (1 - a)**2), x0=(-1.2, 1))

define("ext_white_holst", "Extended White & Holst",
       pairs(lambda a, b: 100*(b - a**3)**2 + (1 - a)**2), x0=(-1.2, 1))

define("ext_beale", "Extended Beale",
       pairs(lambda a, b: (1.5 - a*(1 - b))**2 + (2.25 - a*(1 - b**2))**2 + (2.625 - a*(1 - b**3))**2),
       x0=(1, 0.8))

define("ext_penalty", "Extended Penalty", total((x[i] - 1)**2, 1, n - 1) + (Q - 0.25)**2, x0=lambda i, n: i)

define("pert_quad", "Perturbed Quadratic", total(i*x[i]**2) + S**2/100, x0=0.5)

define("raydan1", "Raydan 1", total((i/10)*(exp(x[i]) - x[i])), x0=1)

define("raydan2", "Raydan 2", total(exp(x[i]) - x[i]), x0=1)

define("diagonal1", "Diagonal 1", total(exp(x[i]) - i*x[i]), x0=lambda i, n: 1/n)

define("diagonal2", "Diagonal 2", total(exp(x[i]) - x[i]/i), x0=lambda i, n: 1/i)

define("diagonal3", "Diagonal 3", total(exp(x[i]) - i*sin(x[i])), x0=1)

define("hager", "Hager", total(exp(x[i]) - sqrt(i)*x[i]), x0=1)

define("gen_tridiag1", "Generalized Tridiagonal 1", chain(lambda a, b: (a + b - 3)**2 + (a - b + 1)**4), x0=2)

define("ext_tridiag1", "Extended Tridiagonal 1", pairs(lambda a, b: (a + b - 3)**2 + (a - b + 1)**4), x0=2)

define("ext_tet", "Extended Three Exponential Terms",
       pairs(lambda a, b: exp(a + 3*b - 0.1) + exp(a - 3*b - 0.1) + exp(-a - 0.1)), x0=0.1)

define("gen_tridiag2", "Generalized Tridiagonal 2",
       total(((5 - 3*x[i] - x[i]**2)*x[i] - x[i-1] - 3*x[i+1] + 1)**2), x0=-1)

define("diagonal4", "Diagonal 4", pairs(lambda a, b: (a**2 + 100*b**2)/2), x0=1)

# log(exp(x) + exp(-x)), in a form that does not overflow.
define("diagonal5", "Diagonal 5", total(abs(x[i]) + log(1 + exp(-2*abs(x[i])))), x0=1.1)

define("ext_himmelblau", "Extended Himmelblau",
       pairs(lambda a, b: (a**2 + b - 11)**2 + (a + b**2 - 7)**2), x0=1)

define("gen_psc1", "Generalized PSC1",
       chain(lambda a, b: (a**2 + b**2 + a*b)**2 + sin(a)**2 + cos(b)**2), x0=(3, 0.1))

define("ext_psc1", "Extended PSC1",
       pairs(lambda a, b: (a**2 + b**2 + a*b)**2 + sin(a)**2 + cos(b)**2), x0=(3, 0.1))

define("ext_powell", "Extended Powell",
       quads(lambda a, b, c, d: (a + 10*b)**2 + 5*(c - d)**2 + (b - 2*c)**4 + 10*(a - d)**4),
       x0=(3, -1, 0, 1), multiple=4)

define("ext_bd1", "Extended Block Diagonal BD1",
       pairs(lambda a, b: (a**2 + b**2 - 2)**2 + (exp(a - 1) - b)**2), x0=0.1)

define("ext_maratos", "Extended Maratos", pairs(lambda a, b: a + 100*(a**2 + b**2 - 1)**2), x0=(1.1, 0.1))

define("ext_cliff", "Extended Cliff",
       pairs(lambda a, b: ((a - 3)/100)**2 - (a - b) + exp(20*(a - b))), x0=(0, -1))

define("pert_quad_diag", "Perturbed Quadratic Diagonal", S**2 + total((i/100)*x[i]**2), x0=0.5)

define("ext_wood", "Extended Wood",
       quads(lambda a, b, c, d: 100*(a**2 - b)**2 + (a - 1)**2 + 90*(c**2 - d)**2 + (1 - c)**2
              + 10.1*((b - 1)**2 + (d - 1)**2) + 19.8*(b - 1)*(d - 1)),
       x0=(-3, -1), multiple=4)

define("ext_hiebert", "Extended Hiebert", pairs(lambda a, b: (a - 10)**2 + (a*b - 50000)**2), x0=0)

define("qf1", "Quadratic QF1", total(i*x[i]**2)/2 - x[n], x0=1)

define("ext_qp1", "Extended Quadratic Penalty QP1", total((x[i]**2 - 2)**2, 1, n - 1) + (Q - 0.5)**2, x0=1)

define("ext_qp2", "Extended Quadratic Penalty QP2",
       total((x[i]**2 - sin(x[i]))**2, 1, n - 1) + (Q - 100)**2, x0=1)

define("qf2", "Quadratic QF2", total(i*(x[i]**2 - 1)**2)/2 - x[n], x0=0.5)

define("ext_ep1", "Extended Quadratic Exponential EP1",
       pairs(lambda a, b: (exp(a - b) - 5)**2 + (a - b)**2*(a - b - 11)**2), x0=1.5)

define("ext_tridiag2", "Extended Tridiagonal 2", chain(lambda a, b: (a*b - 1)**2 + 0.1*(a + 1)*(b + 1)), x0=1)

define("bdqrtic", "BDQRTIC",
       total((3 - 4*x[i])**2 + (x[i]**2 + 2*x[i+1]**2 + 3*x[i+2]**2 + 4*x[i+3]**2 + 5*x[n]**2)**2, 1, n - 4),
       x0=1, least=5)

define("tridia", "TRIDIA", (x[1] - 1)**2 + total(i*(2*x[i] - x[i-1])**2, 2, n), x0=1)

define("arwhead", "ARWHEAD", total((x[i]**2 + x[n]**2)**2 - 4*x[i] + 3, 1, n - 1), x0=1)

define("nondia", "NONDIA", (x[1] - 1)**2 + total(100*(x[1] - x[i]**2)**2, 1, n - 1), x0=-1)

define("nondquar", "NONDQUAR",
       (x[1] - x[2])**2 + total((x[i] + x[i+1] + x[n])**4, 1, n - 2) + (x[n-1] - x[n])**2,
       x0=(1, -1), least=3)

define("dqdrtic", "DQDRTIC", total(x[i]**2 + 100*x[i+1]**2 + 100*x[i+2]**2, 1, n - 2), x0=3, least=3)

define("eg2", "EG2", total(sin(x[1] + x[i]**2 - 1), 1, n - 1) + sin(x[n]**2)/2, x0=1)

define("dixmaana", "DIXMAANA", dixmaan(0, 0.125, 0), x0=2, least=3)
define("dixmaanb", "DIXMAANB", dixmaan(0.0625, 0.0625, 0), x0=2, least=3)
define("dixmaanc", "DIXMAANC", dixmaan(0.125, 0.125, 0), x0=2, least=3)
define("dixmaand", "DIXMAAND", dixmaan(0.26, 0.26, 0), x0=2, least=3)
define("dixmaane", "DIXMAANE", dixmaan(0, 0.125, 1), x0=2, least=3)
define("dixmaanf", "DIXMAANF", dixmaan(0.0625, 0.0625, 1), x0=2, least=3)
define("dixmaang", "DIXMAANG", dixmaan(0.125, 0.125, 1), x0=2, least=3)
define("dixmaanh", "DIXMAANH", dixmaan(0.26, 0.26, 1), x0=2, least=3)
define("dixmaani", "DIXMAANI", dixmaan(0, 0.125, 2), x0=2, least=3)
define("dixmaanj", "DIXMAANJ", dixmaan(0.0625, 0.0625, 2), x0=2, least=3)
define("dixmaank", "DIXMAANK", dixmaan(0.125, 0.125, 2), x0=2, least=3)
define("dixmaanl", "DIXMAANL", dixmaan(0.26, 0.26, 2), x0=2, least=3)

define("partial_pert_quad", "Partial Perturbed Quadratic", HandWritten("partial_pert_quad"), x0=0.5)

define("broyden_tridiag", "Broyden Tridiagonal", total(((3 - 2*x[i])*x[i] - x[i-1] - 2*x[i+1] + 1)**2), x0=-1)

define("almost_pert_quad", "Almost Perturbed Quadratic", total(i*x[i]**2) + (x[1] + x[n])**2/100, x0=0.5)

define("pert_tridiag_quad", "Perturbed Tridiagonal Quadratic",
       x[1]**2 + total(i*x[i]**2 + (x[i-1] + x[i] + x[i+1])**2, 2, n - 1), x0=0.5, least=3)

define("edensch", "EDENSCH", 16 + chain(lambda a, b: (a - 2)**4 + (a*b - 2*b)**2 + (b + 1)**2), x0=0)

T = total(i*(x[i] - 1))  # as a difference of two sums it would cancel
define("vardim", "VARDIM", total((x[i] - 1)**2) + T**2 + T**4, x0=lambda i, n: 1 - i/n)

define("staircase1", "Staircase 1", HandWritten("staircase1"), x0=1)

define("liarwhd", "LIARWHD", total(4*(x[i]**2 - x[1])**2 + (x[i] - 1)**2), x0=4)

define("diagonal6", "Diagonal 6", total(exp(x[i]) + 1 - x[i]), x0=1)

define("dixon3dq", "DIXON3DQ",
       (x[1] - 1)**2 + total((x[i] - x[i+1])**2, 2, n - 1) + (x[n] - 1)**2, x0=-1, least=3)

define("engval1", "ENGVAL1", chain(lambda a, b: (a**2 + b**2)**2 - 4*a + 3), x0=2)

define("fletchcr", "FLETCHCR", chain(lambda a, b: 100*(b - a + 1 - a**2)**2), x0=0)

define("cosine", "COSINE", chain(lambda a, b: cos(a**2 - b/2)), x0=1)

define("ext_denschnb", "Extended DENSCHNB",
       pairs(lambda a, b: (a - 2)**2 + (a - 2)**2*b**2 + (b + 1)**2), x0=1)

define("ext_denschnf", "Extended DENSCHNF",
       pairs(lambda a, b: (2*(a + b)**2 + (a - b)**2 - 8)**2 + (5*a**2 + (b - 3)**2 - 9)**2), x0=(2, 0))

define("sinquad", "SINQUAD",
       (x[1] - 1)**4 + total((sin(x[i] - x[n]) - x[1]**2 + x[i]**2)**2, 2, n - 1) + (x[n]**2 - x[1]**2)**2,
       x0=0.1, least=3)

define("biggsb1", "BIGGSB1", (x[1] - 1)**2 + chain(lambda a, b: (b - a)**2) + (1 - x[n])**2, x0=0)

define("gen_quartic", "Generalized Quartic", chain(lambda a, b: a**2 + (b + a**2)**2), x0=1)

define("diagonal7", "Diagonal 7", total(exp(x[i]) - 2*x[i] - x[i]**2), x0=1)

define("diagonal8", "Diagonal 8", total(x[i]*exp(x[i]) - 2*x[i] - x[i]**2), x0=1)

define("full_hessian3", "Full Hessian FH3", S**2 + total(x[i]*exp(x[i]) - 2*x[i] - x[i]**2), x0=1)

ANDREI75 = tuple(BUILT_IN)
