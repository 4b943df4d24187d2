"""The functions that `classic10` adds to `andrei75`."""
# fmt: off

from .compiler.expression import atan, exp, i, n, pairs, quads, tan, total, x
from .problem import define

define("ext_miele", "Extended Miele",
       quads(lambda a, b, c, d: (exp(a) - b)**2 + 100*(b - c)**6 + tan(c - d)**4 + a**8 + (d - 1)**2),
       x0=(1, 2, 2, 2), multiple=4)

define("ext_cantrell", "Extended Cantrell",
       quads(lambda a, b, c, d: (exp(a) - b)**4 + 100*(b - c)**6 + atan(c - d)**4 + a**8),
       x0=(1, 2, 2, 2), multiple=4)

define("wolfe_function", "Wolfe", total((x[i-1] - x[i]*(3 - x[i]/2) + 2*x[i+1] - 1)**2), x0=-1)

define("nondiagonal", "Non-diagonal", total(100*(x[1] - x[i]**2)**2 + (1 - x[i])**2, 2, n), x0=-1)

define("sum_quartics", "Sum of Quartics", total((x[i] - i)**4), x0=2)

define("ext_shallow", "Extended Shallow", pairs(lambda a, b: (a**2 - b)**2 + (1 - a)**2), x0=-2)

CLASSIC10 = ("ext_powell", "ext_wood", "ext_rosenbrock", "ext_white_holst", "ext_miele",
             "ext_cantrell", "wolfe_function", "nondiagonal", "sum_quartics", "ext_shallow")
