"""The functions and starts that `rn30` adds to `andrei75`."""
# fmt: off

from math import e, pi

from .compiler.expression import Q, chain, cos, exp, i, n, pairs, sin, sqrt, total, x
from .problem import HandWritten, define, restart

define("gen_rosenbrock", "Chained Rosenbrock",
       chain(lambda a, b: 100*(b - a**2)**2 + (1 - a)**2), x0=lambda i, n: -1.2 if n == 2 else 1.2)

define("sphere", "Sphere", Q, x0=0.5)

define("sum_squares", "Sum of Squares", total(i*x[i]**2), x0=1)

T = total(i*x[i])/2
define("zakharov", "Zakharov", Q + T**2 + T**4, x0=1)

define("dixon_price", "Dixon-Price", (x[1] - 1)**2 + total(i*(2*x[i]**2 - x[i-1])**2, 2, n), x0=2)

h = 1/(n + 1)
define("discrete_bv", "Discrete Boundary Value",
       total((2*x[i] - x[i-1] - x[i+1] + h**2*(x[i] + i*h + 1)**3/2)**2), x0=0.1)

neighbours = sum(x[i+k]*(1 + x[i+k]) for k in (-5, -4, -3, -2, -1, 1))
define("broyden_banded", "Broyden Banded", total((x[i]*(2 + 5*x[i]**2) + 1 - neighbours)**2), x0=-1)

define("brown_almost_linear", "Brown Almost-Linear", HandWritten("brown_almost_linear"), x0=0.5)

define("ext_booth", "Extended Booth", pairs(lambda a, b: (a + 2*b - 7)**2 + (2*a + b - 5)**2), x0=0)

define("ackley", "Ackley", 20 + e - 20*exp(-0.2*sqrt(Q/n)) - exp(total(cos(2*pi*x[i]))/n), x0=2)

define("rastrigin", "Rastrigin", total(x[i]**2 + 10 - 10*cos(2*pi*x[i])), x0=1.5)

define("griewank", "Griewank", HandWritten("griewank"), x0=10)

define("ext_matyas", "Extended Matyas", pairs(lambda a, b: 0.26*(a**2 + b**2) - 0.48*a*b), x0=1)

define("schwefel", "Schwefel", total(418.9829 - x[i]*sin(sqrt(abs(x[i])))), x0=400)

restart("raydan1", x0=0.5)
restart("ext_rosenbrock", x0=-1.2)
restart("ext_denschnf", x0=1)
restart("ext_tridiag1", x0=0)
restart("ext_penalty", x0=1)
restart("diagonal1", x0=2)
restart("diagonal2", x0=2)
restart("diagonal3", x0=0)
restart("diagonal5", x0=1)
restart("ext_beale", x0=1)

# Table 1 of the RN paper.
RN30 = {
    "gen_rosenbrock": (2, 5, 10),
    "sphere": (2,),
    "sum_squares": (2, 5, 10, 100, 1500, 5000, 10000),
    "zakharov": (2, 5, 10, 100, 1500, 5000, 10000),
    "dixon_price": (2, 5, 10, 1500),
    "qf1": (2, 5, 10, 100, 1000, 1500, 5000),
    "rn_raydan1": (2, 5, 10, 100, 1500, 5000),
    "raydan2": (2,),
    "rn_ext_rosenbrock": (2, 5, 10, 100, 1000, 1500, 5000),
    "rn_ext_denschnf": (2, 5, 10, 100, 1000, 1500, 5000),
    "rn_ext_tridiag1": (2, 5, 10, 1500),
    "ext_himmelblau": (2, 5, 10, 100, 1000, 1500),
    "discrete_bv": (2, 5, 10),
    "broyden_banded": (2, 5, 10, 100),
    "pert_quad": (2, 5, 10, 100),
    "tridia": (2, 5, 10, 100),
    "rn_ext_penalty": (2, 5, 10, 100, 1000),
    "brown_almost_linear": (2, 5, 10, 100, 1000),
    "rn_diagonal1": (2, 5, 10, 100),
    "rn_diagonal2": (2, 5, 10, 100),
    "rn_diagonal3": (2, 5, 10, 100, 1000),
    "diagonal4": (2, 5, 10, 100, 1000),
    "rn_diagonal5": (100, 1000),
    "rn_ext_beale": (2, 1500),
    "ext_booth": (2, 1500),
    "ackley": (2, 5, 10),
    "rastrigin": (2,),
    "griewank": (2, 5, 10),
    "ext_matyas": (2, 5),
    "schwefel": (2, 5, 10, 1500),
}
