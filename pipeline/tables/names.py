"""What columns and rows are usually called. Names are only half the evidence: see `labels.py` for the rest."""

import re
import unicodedata
from functools import lru_cache

# As `key` writes them. Of several that occur in a table, the first counts.
_USUAL = {
    "problem": "problem problems problemname problemid prob instance testproblem testproblems testfunction "
    "testfunctions function functions functionname func name fonksiyon funcion funcao fonction funktion problema "
    "probleme функция задача 函数 问题 测试函数 الدالة المسالة",
    "n": "dim dims dimension dimensions size nvar nvars variables problemsize dimn dimensionn boyut dimensao taille "
    "размерность 维数 维度 البعد n",
    "start": "x0 x1 start startingpoint startingpoints startpoint initialpoint initialpoints initialpointx0 "
    "initialguess initialvalue initial init initpoint ip sp guess seed run trial repetition replicate "
    "baslangic baslangicnoktasi puntoinicial pontoinicial pointinitial startpunkt startwert начальнаяточка 初始点 初值",
    "method": "method methods solver optimizer optimiser algorithm algorithms algo alg yontem metodo methode algoritmo "
    "algoritma algorithme algorithmus метод 方法 算法 الطريقة",
    "solved": "solved success successful converged found ok",
    "status": "status exit exitflag flag termination result durum estado statut статус 状态",
    "f": "f fval fvalue fx fun objective obj minimum fmin finalf",
    "f_evals": "fevals feval fcalls nfev nfe nf nof fe fev nofe nfeval nfevals nfun nfg fg fgcnt fcnt fcount funccount "
    "functionevaluations functionevals funcevals funevals funeval funceval evaluations evals",
    "g_evals": "gevals geval gcalls njev ngev nge ng nog ge gev ngeval ngrad gcnt gradeval gradevals "
    "gradientevaluations",
    "iterations": "iterations iteration iters iter nit niter ni noi itr it its nitr iterasyon iteraciones iteracoes "
    "iterationen итерации 迭代次数",
    "cpu_seconds": "cpuseconds cputime cpu time runtime seconds elapsed elapsedtime walltime cput tcpu times cpus sec "
    "secs sure zaman tiempo tempo temps zeit время 时间",
    "cost": "cost value metric",
}
USUAL = {role: names.split() for role, names in _USUAL.items()}
METRICS = ("f_evals", "g_evals", "iterations", "cpu_seconds", "cost")

ROW_NUMBER = re.compile(r"no|nr|num|number|id|index|unnamed0|s[nl]|s[rl]?no|serial(no)?|problemno|probno|序号")
NO_COST = re.compile(
    r"m|nnz|[fx](star|opt)|gnorm|norm[gf]?|normgk?|gradnorm|gradientnorm|residual|error|err|g?tol|tolerance|eps|"
    r"best|winner|total|sum|mean|average|avg|min|max|ratio|rank|diff|difference|speedup|improvement|year|ref|reference"
)
SUMMARY_ROW = re.compile(
    r"(?i)((grand|sub|overall|geom?\.?|geometric|number of|no\.? of|#) ?)?"
    r"(totals?|sum|average|avg|mean|median|std|percent(ages?)?|%|ratios?|solved|success(es)?|fail(ures|ed|s)|wins|rank|"
    r"improvement|overall|toplam|ortalama|summe|gesamt|mittelwert|somme|moyenne|suma|promedio|média|итого|всего|"
    r"合计|总计|平均|المجموع)"
    r"([ .:]*(\(.*\)|%|of .*|for .*|rate|cpu|time|iter\w*|n[ifg]|no[if]|solved|problems))*[.:]?"
)


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """In lower case, without accents, spaces, punctuation, "number of" or a unit of seconds."""
    plain = unicodedata.normalize("NFKD", name.lower().replace("\N{LATIN SMALL LETTER DOTLESS I}", "i"))
    plain = re.sub(r"^(number|no\.?|num\.?|#) ?of |\s*([(\[]|/)(s|secs?\.?|seconds)[)\]]?$", "", plain)
    return re.sub(r"[\W_]", "", re.sub(r"^# ?([fg])$", r"n\1", plain))


def usual_metric(name: str) -> str | None:
    """Our name for a metric that goes by one of its usual names."""
    return next((metric for metric in METRICS if key(name) in USUAL[metric]), None)


def usual_role(name: str) -> str | None:
    return next((role for role, names in USUAL.items() if key(name) in names), None)
